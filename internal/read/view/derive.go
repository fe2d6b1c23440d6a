package view

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ocp/ocp/internal/dynamics/formula"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/table"
)

// Derive returns the published column with a name, or else the values of a formula in those columns.
// A formula's cell is empty where one that it reads is.
func (v *View) Derive(source Word) (table.Column, error) {
	column, err := v.published(source.Text)
	if column >= 0 {
		return v.columns[column], nil
	}
	if err != nil {
		return table.Column{}, err
	}
	parsed, fault := formula.Parse(source.Text)
	var expression *formula.Expression
	if fault == nil { // an expression must use x
		expression, fault = formula.Compile("0 * x + (" + source.Text + ")")
	}
	if fault != nil && !strings.ContainsAny(source.Text, "+*/^()") {
		return table.Column{}, v.lacks(source)
	} else if fault != nil {
		return table.Column{}, diag.Errorf(source.Pos, "this is neither a column nor a formula: %v", fault)
	}
	inputs, pos, err := v.inputs(expression, parsed, source)
	if err != nil {
		return table.Column{}, err
	}
	cells, one := make([]string, v.rows), make([][]float64, len(inputs))
	var faults diag.List
	for row := 0; row < v.rows && !faults.Full(); row++ {
		for i, input := range inputs {
			one[i] = input[row : row+1]
		}
		if slices.ContainsFunc(one, func(x []float64) bool { return math.IsNaN(x[0]) }) {
			continue
		}
		last := len(one) - 1
		value := expression.Bind(one[:last]).Value(one[last])
		if !num.Finite(value) {
			faults.Add(pos(row), "%s has no value in this row: correct the row, empty its cell, or leave it out "+
				"with where",
				diag.Quote(source.Text))
		}
		cells[row] = strconv.FormatFloat(value, 'g', -1, 64)
	}
	cell := func(row int) string { return cells[row] }
	return table.Column{Name: source.Text, Len: v.rows, Cell: cell, Pos: pos, Decimal: table.Point}, faults.Err()
}

// inputs returns the numbers for each of an expression's names and then for x, which formulas
// keep apart, and the position of each row's first input.
func (v *View) inputs(e *formula.Expression, parsed *formula.Parsed, source Word) (
	inputs [][]float64, pos func(int) diag.Pos, err error,
) {
	var faults diag.List
	var used []table.Column
	read := func(name string) {
		c, err := v.named(Word{name, source.Pos})
		if !faults.Join(err) {
			return
		}
		if v.clean != nil {
			c = v.clean(c)
		}
		numbers, err := c.Numbers()
		faults.Join(err)
		inputs = append(inputs, numbers)
		used = append(used, c)
	}
	for _, name := range e.Names {
		read(name.Text)
	}
	if slices.ContainsFunc(parsed.Names, func(n formula.Name) bool { return n.Text == "x" }) {
		read("x")
	} else {
		inputs = append(inputs, make([]float64, v.rows))
	}
	return inputs, append(used, v.columns[0])[0].Pos, faults.Err()
}

// mostAnswers bounds the columns that a pivot makes.
const mostAnswers = 1000

func (v *View) pivot(p Pivot) error {
	var faults diag.List
	var named []table.Column
	for _, name := range append([]Word{p.Names, p.Values}, p.By...) {
		c, err := v.named(name)
		faults.Join(err)
		named = append(named, c)
	}
	if faults.Len() > 0 {
		return faults.Err()
	}
	names, values, by := Uniform(named[0]), named[1], named[2:]
	answers := Distinct(names)
	if len(answers) > mostAnswers {
		return diag.Errorf(p.Names.Pos, "column %s has over %d different cells, and each would become a column: "+
			"name the one that says whose answer a row has", diag.Quote(names.Name), mostAnswers)
	}
	// firsts has the first row of each question, and rowOf the row of each answer to it.
	var firsts []int
	questions, rowOf := map[string]int{}, map[answered]int{}
	for row := 0; row < v.rows && !faults.Full(); row++ {
		var key strings.Builder
		for _, c := range by {
			key.WriteString(c.Cell(row) + "\x00")
		}
		if _, known := questions[key.String()]; !known {
			questions[key.String()] = len(firsts)
			firsts = append(firsts, row)
		}
		one := answered{questions[key.String()], names.Cell(row)}
		if earlier, known := rowOf[one]; known {
			faults.Add(names.Pos(row), "%s has an answer on line %d too: list more columns under the pivot's by, "+
				"so that they tell the two apart", diag.Quote(one.answer), names.Pos(earlier).Line)
		}
		rowOf[one] = row
	}
	v.keep(firsts)
	for _, answer := range answers {
		v.Header = append(v.Header, answer)
		v.columns = append(v.columns, answerColumn(values, answer, firsts, rowOf))
	}
	v.original = len(v.columns)
	return faults.Err()
}

type answered struct {
	question int
	answer   string
}

// answerColumn has one answer's value for each question, or an empty cell.
func answerColumn(values table.Column, answer string, firsts []int, rowOf map[answered]int) table.Column {
	c := selected(values, firsts)
	c.Name = answer
	c.Cell = func(question int) string {
		if row, given := rowOf[answered{question, answer}]; given {
			return values.Cell(row)
		}
		return ""
	}
	c.Pos = func(question int) diag.Pos {
		if row, given := rowOf[answered{question, answer}]; given {
			return values.Pos(row)
		}
		return values.Pos(firsts[question])
	}
	return c
}
