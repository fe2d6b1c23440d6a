package polls

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ocp/ocp/calibrate"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/internal/write/text"
)

// ledger is past spending: long, with a row for each channel and span, or wide, with a column for each entry.
type ledger struct {
	*sheet
	rows []spent
	// open is set if the rows have no ends, so that each lasts until the next of its series.
	open bool
	wide bool

	startColumn, endColumn, idColumn int
	starts, ends                     []table.Moment
	// channels caches the channel of an entry and a cell.
	channels map[entryCell]int
	// unknown has the cells that were reported for naming no channel, so that each entry does not again.
	unknown map[string]bool
}

// spent is a row or, in a wide table, a cell. Its Spend is NaN if the cell is empty.
type spent struct {
	load.PlanRow
	series int
}

type entryCell struct {
	entry int
	cell  string
}

func readHistory(f *load.File, path string, codes []string) (*ledger, error) {
	var entries, eaches []string
	for _, e := range f.Entries {
		entries = append(entries, e.RecordName(f.Entries))
		if e.Each != "" {
			eaches = append(eaches, e.Each)
		}
	}
	s, err := open(f, "history", f.Observed.History, path, slices.Concat(startNames, timeNames), codes)
	if err != nil {
		return nil, err
	}
	h := &ledger{sheet: s, channels: map[entryCell]int{}, unknown: map[string]bool{}}
	h.checkMapped(slices.Concat([]string{"start", "end", "id", "channel", "spend"}, entries, eaches, timeNames))
	h.startColumn = h.find(slices.Concat(startNames, timeNames))
	h.endColumn, h.idColumn = h.find(endNames), h.find(idNames)
	if h.startColumn < 0 && h.faults.Len() == 0 {
		h.lacks(`there is no column "start"`, "start", h.firstColumn(table.IsDate))
	}
	times := h.moments(h.startColumn, h.endColumn)
	h.starts, h.ends, h.open = times[0], times[1], h.endColumn < 0
	// A mapping of an entry's name says that the table is wide, whatever other columns it has.
	h.wide = h.find(channelNames) < 0 || h.Mapped(h.find(entries)) && !h.Mapped(h.find(channelNames))
	if h.wide {
		h.readWide(entries)
	} else {
		h.readLong()
	}
	return h, h.faults.Err()
}

// add takes the spend in a cell, if the row's times could be read.
func (h *ledger) add(row, channel, series int, spend float64, pos diag.Pos) {
	if spend < 0 {
		h.faults.Add(pos, "the spend is %g: use 0 or more", spend)
	}
	if h.starts == nil {
		return
	}
	one := spent{load.PlanRow{Channel: channel, Start: h.starts[row], Spend: spend, Pos: pos}, series}
	if one.Start.Missing() {
		h.faults.Add(h.Pos(row, h.startColumn), "the row has no start: fill it in, or remove the row")
	}
	if !h.open {
		one.End = h.ends[row]
	}
	if !h.open && one.End.Missing() {
		h.faults.Add(h.Pos(row, h.endColumn), "the row has no end: fill it in, or remove the row")
	}
	h.rows = append(h.rows, one)
}

func (h *ledger) readLong() {
	nameColumn, spendColumn := h.find(channelNames), h.need(spendNames)
	if spendColumn < 0 {
		return
	}
	spends, err := h.Column(spendColumn).Numbers()
	h.faults.Join(err)
	find, series := h.file.FindChannel(), map[string]int{}
	for row := 0; row < h.Rows() && !h.faults.Full(); row++ {
		name, pos := h.Cell(row, nameColumn), h.Pos(row, nameColumn)
		var channel int
		var id string
		if entry := h.splitEntry(name); entry >= 0 {
			channel = h.channelOf(entry, row)
		} else {
			channel, err = find(name, pos)
			h.faults.Join(err)
		}
		if table.IsMissing(h.Cell(row, spendColumn)) {
			h.faults.Add(h.Pos(row, spendColumn), "the row has no spend: fill it in, or remove the row")
		}
		if spends[row] < 0 {
			pos = h.Pos(row, spendColumn)
		}
		if h.idColumn >= 0 {
			id = h.Cell(row, h.idColumn)
		}
		h.add(row, channel, numbered(series, fmt.Sprint(channel, " ", id)), spends[row], pos)
	}
}

// numbered returns a key's number, which is the next if it has none.
func numbered(numbers map[string]int, key string) int {
	if _, known := numbers[key]; !known {
		numbers[key] = len(numbers)
	}
	return numbers[key]
}

// splitEntry returns the entry with a name, if it has an each and the table says which of its channels, or -1.
func (h *ledger) splitEntry(name string) int {
	return slices.IndexFunc(h.file.Entries, func(e load.Entry) bool {
		return e.Each != "" && strings.EqualFold(e.RecordName(h.file.Entries), name) && h.groupColumn(e) >= 0
	})
}

// groupColumn says which of an entry's channels a row is for. It is -1 if none does.
func (h *ledger) groupColumn(e load.Entry) int {
	if own := h.find([]string{e.Each}); own >= 0 && (h.Mapped(own) || !h.Mapped(h.idColumn)) {
		return own
	}
	return h.idColumn
}

// channelOf returns the entry's channel that a row is for: the one whose group it names, or that has its agent.
func (h *ledger) channelOf(entry, row int) int {
	e, origins := h.file.Entries[entry], h.file.Origins
	column := h.groupColumn(e)
	key := entryCell{entry, h.Cell(row, column)}
	if channel, known := h.channels[key]; known {
		return channel
	}
	first := slices.IndexFunc(origins, func(o load.Origin) bool { return o.Entry == entry })
	groups, _ := h.file.Agents.Groups(e.Each) // the entry's channels were made from them
	group, found := groups.Find(key.cell)
	if agent, isAgent := h.file.Agents.Find(key.cell); isAgent && (column == h.idColumn || !found) {
		group, found = int(groups.Of[agent]), groups.Of[agent] >= 0
	}
	if places := table.Match(groups.Names, key.cell); !found && len(places) == 1 {
		group, found = places[0], true
	}
	if !found && !h.unknown[key.cell] {
		h.unknown[key.cell] = true
		h.faults.Add(h.Pos(row, column), "%s has no channel for %s: %s; where can leave such rows out",
			e.Name, diag.Quote(key.cell), diag.Hint(key.cell, groups.Names))
	}
	h.channels[key] = first + max(0, group)
	return h.channels[key]
}

// spending puts the rows on the clock. The cells of a wide table that are for the same channel and span are added up.
func (h *ledger) spending(r *Record) (spends []calibrate.Spend) {
	series, starts := make([]int, len(h.rows)), make([]float64, len(h.rows))
	for at, row := range h.rows {
		series[at], starts[at] = row.series, row.Start.Since(r.Start, false)
	}
	lengths := untilNext(series, starts)
	if h.open && lengths == nil && h.rows != nil {
		h.lacks("the rows have no end, and no later row to last until", "end", "")
		return nil
	}
	places := map[calibrate.Spend]int{}
	for at, row := range h.rows {
		s := calibrate.Spend{Channel: row.Channel, Start: starts[at]}
		if h.open {
			s.End = s.Start + lengths[at]
		} else {
			s.End = row.End.Since(r.Start, true)
		}
		if s.End < s.Start || s.End == s.Start && row.Spend > 0 {
			h.faults.Add(row.Pos, "the row does not end after it starts: correct its times "+
				"(as an end, a date includes its day, but a number is an instant)")
		}
		place, known := places[s]
		switch {
		case h.wide && !(row.Spend > 0):
		case h.wide && known:
			spends[place].Amount += row.Spend
		default:
			places[s] = len(spends)
			s.Amount = row.Spend
			spends = append(spends, s)
		}
	}
	h.doubtRows(r, starts, lengths)
	return spends
}

func (h *ledger) doubtRows(r *Record, starts, lengths []float64) {
	_, last := r.Span()
	var empty []diag.Pos
	var rows []load.PlanRow
	for at, row := range h.rows {
		if math.IsNaN(row.Spend) && starts[at] < last {
			empty = append(empty, row.Pos)
		}
		row.Channel += row.series * len(h.file.Problem.Channels)
		rows = append(rows, row.PlanRow)
	}
	if empty != nil {
		h.warn(empty[0], "took %s for no spend: fill in any that are unknown", text.Count(len(empty), "empty cell"))
	}
	h.doubts = append(h.doubts, load.Repeats(rows)...)
	if h.open && h.rows != nil {
		h.doubtLengths(lengths, func(at int) diag.Pos { return h.rows[at].Pos })
	}
}
