package polls

import (
	"fmt"
	"math"
	"slices"

	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/internal/read/view"
	"github.com/ocp/ocp/internal/write/text"
)

// The headings that a column may have, the usual one first.
var (
	timeNames     = []string{"time", "date"}
	startNames    = []string{"start", "start date", "from"}
	endNames      = []string{"end", "end date", "to"}
	idNames       = []string{"id", "agent", "agent id", "respondent", "respondent id", "node", "node id"}
	opinionNames  = []string{"opinion"}
	sizeNames     = []string{"sample_size"}
	errorNames    = []string{"std_error"}
	pollsterNames = []string{"pollster"}
	channelNames  = []string{"channel"}
	spendNames    = []string{"spend", "spent", "amount"}
)

// sheet is one of the two tables, on its way to being read.
type sheet struct {
	*view.View
	file *load.File
	// role is its key under "observed".
	role   string
	source *load.Source
	faults diag.List
	doubts []string
}

// open reads the table that a flag names, if path is set, or else the one that the problem does.
// A flag's table is read as the problem says only if it has the columns for that.
func open(f *load.File, role string, source *load.Source, path string, usual, codes []string) (*sheet, error) {
	s := &sheet{file: f, role: role, source: &load.Source{}}
	if source != nil {
		*s.source = *source
	} else if path == "" {
		return nil, fmt.Errorf("there is no table of %s: give it with --%[1]s FILE, or in the problem as observed: "+
			"{%[1]s: FILE}", role)
	}
	if path != "" {
		s.source.Path = path
	}
	t, err := f.ReadTable(s.source.Path, s.source.Wanted(usual...))
	if err != nil {
		return nil, err
	}
	if path != "" && !s.source.Fits(t) {
		s.source.Spec = view.Spec{}
	}
	s.View, err = view.New(t, s.source.Spec, func(c table.Column) table.Column { return without(c, codes) })
	return s, err
}

func (s *sheet) warn(pos diag.Pos, format string, values ...any) {
	s.doubts = append(s.doubts, pos.Sprintf(format, values...))
}

func (s *sheet) warnings() []string { return slices.Concat(s.Warnings(), s.doubts) }

// find returns a column, or -1.
func (s *sheet) find(names []string) int {
	column, err := s.Find(names...)
	s.faults.Join(err)
	return column
}

// need is find for a column that must be there.
func (s *sheet) need(names []string) int {
	column, err := s.Find(names...)
	if s.faults.Join(err) && column < 0 {
		s.lacks(fmt.Sprintf("there is no column %s", diag.Quote(names[0])), names[0],
			diag.Nearest(names[0], s.Published()))
	}
	return column
}

// lacks reports a missing column, with the table's own and the mapping to write. likely may be "".
func (s *sheet) lacks(fault, name, likely string) {
	if likely == "" {
		likely = "COLUMN"
	}
	s.faults.Add(s.HeaderPos(), "%s: say in the problem which to use, as in\n  observed: {%s: {file: %s, columns: "+
		"{%s: %s}}}\nThe table's columns are %s", fault, s.role, s.fileName(), name, likely, s.Listing())
}

func (s *sheet) fileName() string {
	if s.source.Node != nil {
		return s.source.Node.Value
	}
	return s.source.Path
}

// firstColumn names the first column whose first cell passes a test, or is "".
func (s *sheet) firstColumn(passes func(cell string) bool) string {
	for column, name := range s.Published() {
		if s.Rows() > 0 && passes(s.Cell(0, column)) {
			return name
		}
	}
	return ""
}

// checkMapped refuses a mapping whose name means nothing here.
func (s *sheet) checkMapped(known []string) {
	for _, m := range s.source.Columns {
		if table.Match(known, m.Name.Text) == nil {
			s.faults.Add(m.Name.Pos, "the %s can have no column %s: %s", s.role, diag.Quote(m.Name.Text),
				diag.Hint(m.Name.Text, known))
		}
	}
}

// moments reads columns of times, of which any may be -1 and then gives nil.
func (s *sheet) moments(columns ...int) [][]table.Moment {
	var cells []table.Column
	for _, column := range columns {
		if column >= 0 {
			cells = append(cells, s.Column(column))
		}
	}
	read, err := table.Moments(s.file.Formats.Dates, cells...)
	all := make([][]table.Moment, len(columns))
	if !s.faults.Join(err) {
		return all
	}
	for at, column := range columns {
		if column >= 0 {
			all[at], read = read[0], read[1:]
		}
	}
	return all
}

// untilNext returns how long each row lasts that has only a start: until its unit's next start, and the last as long
// as the one before. A unit with one start takes the median. The result is nil if no unit has two.
func untilNext(units []int, starts []float64) []float64 {
	startsOf := map[int][]float64{}
	for row, unit := range units {
		startsOf[unit] = append(startsOf[unit], starts[row])
	}
	for unit, own := range startsOf {
		slices.Sort(own)
		startsOf[unit] = slices.Compact(own)
	}
	lengths := make([]float64, len(units))
	var known []float64
	for row, unit := range units {
		own := startsOf[unit]
		if len(own) == 1 {
			lengths[row] = math.NaN()
			continue
		}
		at, _ := slices.BinarySearch(own, starts[row])
		at = min(at, len(own)-2)
		lengths[row] = own[at+1] - own[at]
		known = append(known, lengths[row])
	}
	if known == nil {
		return nil
	}
	usual := num.Median(known)
	for row, length := range lengths {
		if math.IsNaN(length) {
			lengths[row] = usual
		}
	}
	return lengths
}

func (s *sheet) isAgent(cell string) bool {
	_, found := s.file.Agents.Find(cell)
	return found
}

// doubtLengths warns of a row without an end that lasts far longer than most, as when rows are missing after it.
func (s *sheet) doubtLengths(lengths []float64, pos func(at int) diag.Pos) {
	usual := num.Median(lengths)
	if at := slices.IndexFunc(lengths, func(length float64) bool { return length > 1.9*usual }); at >= 0 {
		s.warn(pos(at), "with no end, this row lasts until the next, for %s where most last %s: if rows are "+
			"missing, add them or a column of ends", text.Number(lengths[at], 4), text.Number(usual, 4))
	}
}
