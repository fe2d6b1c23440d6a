package graphfile

import (
	"slices"

	"github.com/ocp/ocp/internal/source"
)

// Formats are the values of Options.Format.
var Formats = []string{"edges", "matrix"}

// Parse reads a graph in any format.
func Parse(text *source.Text, o Options) (*Graph, error) {
	g, err := readTable(text, o)
	if err != nil {
		return nil, err
	}
	g.Warnings = slices.Clip(g.Warnings)
	return g, nil
}
