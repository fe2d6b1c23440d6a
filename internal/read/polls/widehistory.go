package polls

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/internal/write/text"
)

// A wide history has a column of spend for each entry under "channels".

func (h *ledger) readWide(entries []string) {
	series := map[string]int{}
	var lacking []string
	for entry, name := range entries {
		e, column := h.file.Entries[entry], h.find([]string{name})
		channel := slices.IndexFunc(h.file.Origins, func(o load.Origin) bool { return o.Entry == entry })
		several := channel+1 < len(h.file.Origins) && h.file.Origins[channel+1].Entry == entry
		switch {
		case column < 0:
			lacking = append(lacking, name)
			continue
		case several && h.groupColumn(e) < 0:
			h.lacks(fmt.Sprintf("no column says which of the channels of %s a row is for", name), "id",
				h.firstColumn(h.isAgent))
			continue
		}
		spends, err := h.Column(column).Numbers()
		h.faults.Join(err)
		for row := 0; row < h.Rows() && !h.faults.Full(); row++ {
			if several {
				channel = h.channelOf(entry, row)
			}
			h.add(row, channel, numbered(series, h.unitOf(row)), spends[row], h.Pos(row, column))
		}
		if !several {
			h.doubtCopies(name, column)
		}
	}
	if lacking != nil {
		h.lacks(fmt.Sprintf("there is no column \"channel\", nor one of spend for %s", text.Few(lacking, 10)),
			lacking[0], h.likelySpend(lacking[0]))
	}
}

// unitOf tells apart the series of a wide table's rows.
func (h *ledger) unitOf(row int) string {
	var key strings.Builder
	for _, e := range h.file.Entries {
		column := h.idColumn
		if e.Each != "" {
			column = h.groupColumn(e)
		}
		if column >= 0 {
			key.WriteString(h.Cell(row, column) + "\x00")
		}
	}
	return key.String()
}

// likelySpend names a column that has an entry's name in it, and best of all a word for money too.
func (h *ledger) likelySpend(name string) (likely string) {
	for _, heading := range h.Published() {
		key := table.Key(heading)
		money := strings.Contains(key, "spen") || strings.Contains(key, "cost")
		if strings.Contains(key, table.Key(name)) && (likely == "" || money) {
			likely = heading
		}
	}
	return likely
}

// doubtCopies warns if one channel's spend stands in several rows of each time, and is always the same in them.
func (h *ledger) doubtCopies(name string, column int) {
	first, copies := map[string]string{}, 0
	for row := 0; row < h.Rows() && h.startColumn >= 0; row++ {
		when, cell := h.Cell(row, h.startColumn), h.Cell(row, column)
		earlier, seen := first[when]
		if seen && earlier != cell {
			return
		} else if seen {
			copies++
		}
		first[when] = cell
	}
	if copies > 0 {
		h.warn(h.Pos(0, column), "%s has the same spend in every row of a time, and those are added up: if each is "+
			"the total, keep one row with where, or divide it under columns", name)
	}
}
