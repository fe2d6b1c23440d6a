package table

import (
	"github.com/ocp/ocp/internal/diag"
	"github.com/ocp/ocp/internal/source"
)

func (t *Table) fromWorkbook(book *source.Text, _ Options) (*source.Text, error) {
	return nil, diag.Errorf(book.File(), "workbooks are not read yet: save the sheet as CSV")
}
