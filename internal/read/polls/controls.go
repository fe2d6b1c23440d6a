package polls

import (
	"math"
	"slices"

	"github.com/ocp/ocp/calibrate"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/internal/read/view"
	"github.com/ocp/ocp/internal/write/text"
)

// readControls returns the problem's controls, with a value for each of the answers.
func (a *answers) readControls() (controls []calibrate.Feature) {
	for at, name := range a.file.Observed.Controls {
		if slices.ContainsFunc(a.file.Observed.Controls[:at], func(w view.Word) bool { return w.Text == name.Text }) {
			continue
		}
		c, err := a.Derive(name)
		if !a.faults.Join(err) {
			continue
		}
		if cells := written(c); len(cells) > 0 && !slices.ContainsFunc(cells, table.IsNumber) {
			controls = append(controls, a.indicators(name, view.Uniform(c))...)
			continue
		}
		numbers, err := c.Numbers()
		if a.faults.Join(err) {
			controls = append(controls, calibrate.Feature{Name: name.Text, Values: a.filled(c, numbers)})
		}
	}
	return controls
}

// written returns the different cells of a column that are not missing.
func written(c table.Column) []string { return slices.DeleteFunc(view.Distinct(c), table.IsMissing) }

// indicators has a control for each word, but for the most common one if no cell is empty.
func (a *answers) indicators(name view.Word, c table.Column) (controls []calibrate.Feature) {
	const mostWords = 100
	a.faults.Join(c.Unspoiled())
	words := written(c)
	if len(words) > mostWords {
		a.faults.Add(name.Pos, "column %s has over %d different words, and each would be a control: use one with fewer",
			diag.Quote(c.Name), mostWords)
		return nil
	}
	usual, most, filled := 0, 0, 0
	for at, word := range words {
		control, count := calibrate.Feature{Name: name.Text + "=" + word, Values: make([]float64, len(a.list))}, 0
		for i, one := range a.list {
			if c.Cell(one.row) == word {
				control.Values[i] = 1
				count++
			}
		}
		if count > most {
			usual, most = at, count
		}
		filled += count
		controls = append(controls, control)
	}
	if filled < len(a.list) {
		return controls
	}
	return slices.Delete(controls, usual, usual+1)
}

// filled gives each answer its row's number. An empty cell takes its unit's mean.
func (a *answers) filled(c table.Column, numbers []float64) []float64 {
	type mean struct{ sum, count float64 }
	var overall mean
	byUnit := map[int]mean{}
	for _, one := range a.list {
		if x := numbers[one.row]; !math.IsNaN(x) {
			byUnit[one.unit] = mean{byUnit[one.unit].sum + x, byUnit[one.unit].count + 1}
			overall = mean{overall.sum + x, overall.count + 1}
		}
	}
	values := make([]float64, len(a.list))
	var empty []int
	for i, one := range a.list {
		values[i] = numbers[one.row]
		if !math.IsNaN(values[i]) {
			continue
		}
		own, known := byUnit[one.unit]
		if !known {
			own = overall
		}
		values[i] = own.sum / max(1, own.count)
		empty = append(empty, one.row)
	}
	if empty != nil {
		a.warn(c.Pos(empty[0]), "took the mean of the control %s for %s: fill them in, with 0 if that is what they "+
			"mean",
			diag.Quote(c.Name), text.Count(len(empty), "empty cell"))
	}
	return values
}
