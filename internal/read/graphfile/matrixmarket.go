package graphfile

import (
	"slices"
	"strings"

	"github.com/ocp/ocp/internal/read/diag"
)

// matrixMarket reads NIST's exchange format: a banner, a line of sizes, and then the entries.
type matrixMarket struct {
	*builder
	lines
	pattern, symmetric bool
}

func readMatrixMarket(b *builder) error {
	b.Format, b.Kind = "Matrix Market", Matrix
	first, _, _ := strings.Cut(strings.TrimSpace(b.data), "\n")
	banner := strings.Fields(strings.ToLower(strings.TrimLeft(first, "% ")))
	isMatrix := len(banner) >= 5 && banner[0] == "matrixmarket" && banner[1] == "matrix"
	if !isMatrix || banner[2] != "coordinate" && banner[2] != "array" {
		return b.errorf(0, "the first line should be like \"%%%%MatrixMarket matrix coordinate real general\": "+
			"add it, or set network.format to edges")
	}
	isReal := slices.Contains([]string{"real", "double", "integer", "unsigned-integer", "pattern"}, banner[3])
	if !isReal || banner[4] != "general" && banner[4] != "symmetric" {
		return b.errorf(0, "a matrix that is %s holds no weights of 0 or more: "+
			"use one that is real, integer or pattern, and general or symmetric", diag.Quote(banner[3]+" "+banner[4]))
	}
	m := matrixMarket{b, lines{data: b.data, comment: '%'}, banner[3] == "pattern", banner[4] == "symmetric"}
	if !m.next() {
		return b.errorf(len(b.data), "the file ends before the matrix's sizes: fetch it again")
	}
	n, err := m.count(m.word(0), "rows")
	if err != nil {
		return err
	}
	if columns, err := m.count(m.word(1), "columns"); err != nil {
		return err
	} else if columns != n {
		return b.errorf(m.word(0).at, "the matrix has %d rows and %d columns: a network needs a square one", n, columns)
	}
	if err := m.number(n, m.word(0).at); err != nil {
		return err
	}
	b.note("the entry in row a and column b is an edge from a to b")
	if banner[2] == "array" {
		return m.readArray(n)
	}
	return m.readCoordinates()
}

func (m *matrixMarket) readCoordinates() error {
	sizes := m.word(2)
	declared, err := m.count(sizes, "entries")
	if err != nil {
		return err
	}
	for m.next() {
		from, to, err := m.ends(&m.lines)
		if err != nil {
			return err
		}
		value := m.word(2)
		if len(m.words) > 3 || (value.text == "") != m.pattern {
			return m.errorf(value.at, "the entry does not fit the first line: "+
				"give a row, a column and, unless the matrix is a pattern, a value")
		}
		if err := m.weigh(from, to, !m.symmetric, value.text, value.at); err != nil {
			return err
		}
	}
	if len(m.From) != declared {
		return m.errorf(sizes.at, "the file declares %d entries but has %d: "+
			"fetch it again if it was cut short, or correct the count", declared, len(m.From))
	}
	return nil
}

// readArray reads column by column, and only from the diagonal down if the matrix is symmetric.
func (m *matrixMarket) readArray(n int) error {
	row, column := 0, 0
	for m.next() {
		for _, w := range m.words {
			if column == n {
				return m.errorf(w.at, "there are more entries than a matrix of %d rows has: correct the sizes", n)
			}
			if err := m.entry(row, column, !m.symmetric, w.text, w.at); err != nil {
				return err
			}
			row++
			if row == n {
				row, column = 0, column+1
				if m.symmetric {
					row = column
				}
			}
		}
	}
	if column < n {
		return m.errorf(len(m.builder.data), "the file ends in column %d of %d: fetch it again, or correct the sizes",
			column+1, n)
	}
	return nil
}
