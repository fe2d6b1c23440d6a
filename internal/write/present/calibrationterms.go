package present

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/calibrate"
	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/write/sheet"
	"github.com/ocp/ocp/internal/write/text"
	"github.com/ocp/ocp/pmp"
)

// withInterval writes an estimate as "3.1 (2.2 to 4.5)", or else a value that was given, if it is not 0.
func withInterval(e *calibrate.Estimate, given float64) string {
	switch {
	case e != nil:
		return fmt.Sprintf("%s (%s to %s)", text.Number(e.Value, 3), text.Number(e.Low, 2), text.Number(e.High, 2))
	case given != 0:
		return text.Number(given, 3) + " (given)"
	}
	return ""
}

// typicalChannel is the fitted channel of a family whose highest rate is the median.
func (c Calibration) typicalChannel(family int) (channel pmp.Channel, highest float64) {
	rates := c.Result.Responses[family].HighestRates
	highest = slices.Sorted(slices.Values(rates))[len(rates)/2]
	return c.Result.Problem.Channels[c.Settings.Families[family].Channels[slices.Index(rates, highest)]], highest
}

// outcome is the polls' mean, or 0 if they are not all above 0, so that a share of it means nothing.
func (c Calibration) outcome() float64 {
	var sum, weight float64
	for _, p := range c.Record.Answered() {
		if p.Opinion < 0 {
			return 0
		}
		sum += p.SampleSize * p.Opinion
		weight += p.SampleSize
	}
	return sum / weight
}

// Responses has a row for each channel: how it fades and saturates, and what it added. Empty columns are left out.
func (c Calibration) Responses() *text.Table {
	table := &text.Table{
		Header: []string{"Channel", "Half-life", "Saturation", "Shape", "Top rate", "Added", "Share"}, Align: "lrrrrrr",
	}
	outcome := c.outcome()
	for at, r := range c.Result.Responses[:min(len(c.Result.Responses), 2*mostFigureRows)] {
		channel, highest := c.typicalChannel(at)
		shape, share := channel.Saturation.Shape, ""
		if shape == 1 {
			shape = 0
		}
		if outcome > 0 {
			share = text.Fixed(100*r.Effect/outcome, 1) + "%"
		}
		table.Add(r.Channel, withInterval(r.HalfLife, channel.HalfLife), withInterval(r.Half, channel.Saturation.Half),
			withInterval(r.Shape, shape), text.Number(highest, 3), text.Number(r.Effect, 3), share)
	}
	for column := len(table.Header) - 1; column > 0; column-- {
		if !slices.ContainsFunc(table.Rows, func(row []string) bool { return row[column] != "" }) {
			dropColumn(table, column)
		}
	}
	return table
}

func dropColumn(table *text.Table, column int) {
	table.Header = slices.Delete(table.Header, column, column+1)
	table.Align = table.Align[:column] + table.Align[column+1:]
	for i, row := range table.Rows {
		table.Rows[i] = slices.Delete(row, column, column+1)
	}
}

// ResponsesKey says what the columns of Responses are.
func (c Calibration) ResponsesKey() string {
	key := "Top rate is the highest in the history. Added is what the channel added to the outcome, on average."
	if slices.ContainsFunc(c.Result.Responses, func(r calibrate.Response) bool { return r.Half != nil }) {
		key = "Saturation is the rate that gives half of the greatest push. " + key
	}
	return key
}

// Effects has a row for each control and pollster.
func (c Calibration) Effects() *text.Table {
	table := &text.Table{Header: []string{"Also moves the outcome", "Estimate", "95% interval", ""}, Align: "lrrl"}
	add := func(label string, e calibrate.Estimate) {
		number, note := text.Column(max(math.Abs(e.Value), e.StdError), 3), ""
		if doubtful(e) {
			note = "may be 0"
		}
		table.Add(label, number(e.Value), number(e.Low)+" to "+number(e.High), note)
	}
	for _, e := range c.Result.Controls {
		add(e.Name, e.Estimate)
	}
	for _, e := range c.Result.Pollsters {
		add("pollster "+e.Name, e.Estimate)
	}
	return table
}

func termsOf(t calibrate.Trial) string {
	if len(t.Terms) == 0 {
		return "the gains alone"
	}
	return strings.Join(t.Terms, ", ")
}

// Trials has a row for each model that was compared.
func (c Calibration) Trials() *text.Table {
	table := &text.Table{Header: []string{"Terms tried", "Error ahead", ""}, Align: "lrl"}
	for _, t := range c.Result.Trials {
		note := ""
		if t.Chosen {
			note = "chosen"
		}
		table.Add(termsOf(t), text.Column(c.Result.Trials[0].RMSE, 4)(t.RMSE), note)
	}
	return table
}

// Choice says which terms were chosen and how, or is nil if none were compared.
func (c Calibration) Choice() []string {
	chosen := slices.IndexFunc(c.Result.Trials, func(t calibrate.Trial) bool { return t.Chosen })
	if chosen < 0 {
		return nil
	}
	choice := fmt.Sprintf("Chose %s. Each model was fitted up to four points in the later data, and predicted the "+
		"rows that followed. A term is added or dropped only if that helps by more than chance.",
		termsOf(c.Result.Trials[chosen]))
	readsEnds := func(t calibrate.Trial) bool { return slices.Contains(t.Terms, "row-end") }
	switch {
	case readsEnds(c.Result.Trials[chosen]):
		return []string{choice, "Under row-end, each row is read at the end of its period, so that the period's " +
			"spending acts on it in full, as in discrete adstock."}
	case slices.ContainsFunc(c.Result.Trials, readsEnds):
		return []string{choice, "Each row is read as the mean over its period, and not at its end as under row-end."}
	}
	return []string{choice}
}

// limited names the families that took a full rate from the history.
func (c Calibration) limited() (names []string) {
	for _, f := range c.Settings.Families {
		if k := f.Channels[0]; c.Problem.Channels[k].MaxRate == nil && c.Result.Problem.Channels[k].MaxRate != nil {
			names = append(names, f.Name)
		}
	}
	return names
}

// FittedNotes say what the fitted problem took from the tables besides its estimates.
func (c Calibration) FittedNotes() (notes []string) {
	if names := c.limited(); names != nil {
		notes = append(notes, fmt.Sprintf("the fitted problem takes the max_rate of %s from the history: the highest "+
			"rate seen, or %d times that for a channel that saturates", text.Few(names, 6), estimate.WellBeyond))
	}
	if !slices.Equal(c.When, c.Result.Problem.When) {
		notes = append(notes, "the fitted problem counts its objective at the end of each period, as the rows were "+
			"read, and holds the rates steady through each")
	}
	return notes
}

// Unspendable is a warning if the full rates from the history leave much of the budget without a use.
func (c Calibration) Unspendable() []string {
	p := c.Result.Problem
	var most []float64
	for _, channel := range p.Channels {
		if channel.FixedRate == nil {
			most = append(most, channel.Spend(0, p.Horizon, 1))
		}
	}
	total := floats.Sum(most)
	if c.limited() == nil || !(total < 0.9*p.Budget) || math.IsInf(p.Budget, 1) {
		return nil
	}
	return []string{fmt.Sprintf("at the rates that the history supports, the channels can spend only %s of the "+
		"budget of %s: "+
		"to go beyond the evidence, give them a max_rate", text.Number(total, 3), text.Number(p.Budget, 3))}
}

// Predictions has a row for each poll.
func (c Calibration) Predictions() sheet.Sheet {
	r := c.Record
	s := sheet.Sheet{Name: "predictions",
		Header: []string{"line", "opinion", "predicted", "low", "high", "unit", "time"}}
	s.Rows = func(yield func([]any) bool) {
		for i, p := range c.Result.Predictions {
			poll := r.Polls[i]
			row := []any{r.Line(i), poll.Opinion, p.Value, p.Low, p.High, r.Units[poll.Unit], poll.Time}
			if poll.Unanswered {
				row[1] = ""
			}
			if !r.Start.IsZero() && math.Abs(poll.Time) < 1e6 {
				row[6] = r.Start.AddDate(0, 0, int(math.Floor(poll.Time)))
			}
			if !yield(row) {
				return
			}
		}
	}
	return s
}
