package load

import (
	"cmp"
	"errors"
	"slices"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/control/limits"
	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/write/text"
	"github.com/ocp/ocp/pmp"
)

// MaxCovered bounds the sum, over the limits, of the channels that each covers.
const MaxCovered = 10_000_000

// readLimits adds the limits on spend, one for each period of an every.
func (l *loader) readLimits(f *File, n *yaml.Node) {
	if n == nil {
		return
	}
	names, covered := f.channelNames(), 0
	for _, item := range l.list(n, "limits") {
		rows := l.readLimit(f.Problem, item, names)
		if len(f.Problem.Limits)+len(rows) > problem.MostLimits {
			l.fail(item, "this makes more than %d limits, which is the most: use fewer, or longer periods",
				problem.MostLimits)
			return
		}
		for _, row := range rows {
			covered += cmp.Or(len(row.Channels), len(f.Problem.Channels))
		}
		if covered > MaxCovered {
			l.fail(item, "the limits times their channels come to more than %d: use fewer, or longer periods",
				MaxCovered)
			return
		}
		f.Problem.Limits = append(f.Problem.Limits, rows...)
		f.limitNodes = append(f.limitNodes, slices.Repeat([]*yaml.Node{item}, len(rows))...)
	}
}

func (l *loader) readLimit(p *pmp.Problem, item *yaml.Node, names channelNames) []pmp.Limit {
	s := l.section(item, "a limit", limitKeys.Names()...)
	if s.get("min_spend") == nil && s.get("max_spend") == nil && s.misspelt == nil {
		l.fail(item, "the limit bounds nothing: give it a max_spend or a min_spend")
	}
	var limit pmp.Limit
	var subject string
	limit.MinSpend, limit.MaxSpend = l.spendRange(s, l.bounded)
	limit.Channels, subject = l.readCovered(p, s.name("channels"), names)
	given := l.word(s.name("name"), "a limit's name")
	start, end, ok := l.span(s, "the limit")
	edges := []float64{start, end}
	every := s.get("every")
	if every != nil {
		edges = l.periods(every, "every", start, end)
	}
	if !ok || edges == nil {
		return nil
	}
	subject = cmp.Or(given, "the limit on "+subject)
	rows := make([]pmp.Limit, len(edges)-1)
	for i := range rows {
		limit.Start, limit.End = edges[i], edges[i+1]
		limit.Name = subject
		if every != nil || given == "" {
			limit.Name += " from " + brief(l.start, limit.Start, false) + " to " + brief(l.start, limit.End, true)
		}
		rows[i] = limit
	}
	return rows
}

// channelNames gives the channels that each name stands for: a channel's own, or an entry's.
type channelNames struct {
	places map[string][]int
	listed []string
}

func (f *File) channelNames() channelNames {
	names := channelNames{places: map[string][]int{}}
	add := func(name string, k int) {
		if names.places[name] == nil {
			names.listed = append(names.listed, name)
		}
		names.places[name] = append(names.places[name], k)
	}
	for k, c := range f.Problem.Channels {
		add(f.Entries[f.Origins[k].Entry].Name, k)
		add(c.Name, k)
	}
	return names
}

// readCovered returns the channels that a limit covers, or nil for all, and some words for them.
func (l *loader) readCovered(p *pmp.Problem, n *yaml.Node, names channelNames) (covered []int, subject string) {
	if n == nil {
		return nil, "all channels"
	}
	items := []*yaml.Node{n}
	if n.Kind == yaml.SequenceNode {
		items = n.Content
	}
	if len(items) == 0 {
		l.fail(n, "the limit covers no channel: name some, or leave channels out for all")
	}
	var written []string
	for _, item := range items {
		name := l.word(item, "a limit's channel")
		places := names.places[name]
		switch {
		case item.Kind != yaml.ScalarNode || slices.Contains(written, name):
			continue
		case places == nil && l.agents != nil && len(names.listed) > 0:
			l.fail(item, "the problem has no channel %s: %s", diag.Quote(name), l.hint(name, names.listed))
		case places != nil && p.Channels[places[0]].FixedRate != nil:
			l.fail(item, "%s has a fixed_rate, so it spends none of our money: leave it out of the limit",
				diag.Quote(name))
		case places != nil:
			written = append(written, name)
			covered = append(covered, places...)
		}
	}
	slices.Sort(covered)
	return slices.Compact(covered), text.Few(written, 3)
}

// reportInvalid records what the problem's own validation found. Limits that conflict are each reported at their line.
func (l *loader) reportInvalid(f *File, err error) {
	var conflict *limits.Conflict
	if !errors.As(err, &conflict) {
		l.faults.JoinAt(l.Pos(nil), err)
		return
	}
	// The rows of limits are the budget, then the Limits, then the channels' own.
	nodes := append([]*yaml.Node{Child(l.Root, "budget")}, f.limitNodes...)
	for k, c := range f.Problem.Channels {
		if c.MinSpend > 0 || c.MaxSpend != nil {
			nodes = append(nodes, f.Entries[f.Origins[k].Entry].Node)
		}
	}
	first := nodes[conflict.Rows[0]]
	l.fail(first, "%v", conflict)
	for _, row := range conflict.Rows {
		if nodes[row] != first {
			l.fail(nodes[row], "this conflicts with the limit at %v", l.Pos(first))
		}
	}
}
