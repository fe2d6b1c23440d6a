package polls

import (
	"fmt"
	"slices"

	"github.com/ocp/ocp/calibrate"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/pmp"
)

// Coefficients returns settings with a family for each entry under "channels", groups
// by a column unless that is "", and the features in other columns.
func Coefficients(f *load.File, by string, features []string) (s calibrate.Settings, err error) {
	s.Families = make([]calibrate.Family, len(f.Entries))
	for k, origin := range f.Origins {
		family := &s.Families[origin.Entry]
		family.Name = f.Entries[origin.Entry].RecordName(f.Entries)
		family.Channels = append(family.Channels, k)
	}
	for e, entry := range f.Entries {
		s.Families[e].PerHead = entry.PerHead
	}
	if by != "" {
		if s.By, err = groupNames(f, by); err != nil {
			return s, fmt.Errorf("--by: %w", err)
		}
	}
	for _, column := range features {
		names, values, err := f.Agents.Features(column)
		if err != nil {
			return s, fmt.Errorf("--features: %w", err)
		}
		if len(names) == 0 || slices.Min(values[0]) == slices.Max(values[0]) {
			return s, fmt.Errorf("--features: column %s is the same for every agent: leave it out", diag.Quote(column))
		}
		for i, name := range names {
			if !slices.ContainsFunc(s.Features, func(f calibrate.Feature) bool { return f.Name == name }) {
				s.Features = append(s.Features, calibrate.Feature{Name: name, Values: values[i]})
			}
		}
	}
	return s, nil
}

// Problem returns the problem to calibrate. It has no full rate where the file gives none, so that the history may,
// and no scenarios, since the file's own will apply to the fitted values.
func Problem(f *load.File) *pmp.Problem {
	p := *f.Problem
	p.Channels, p.Scenarios, p.Worst = slices.Clone(p.Channels), nil, nil
	for k, origin := range f.Origins {
		if load.IsNull(load.Child(f.Entries[origin.Entry].Node, "max_rate")) {
			p.Channels[k].MaxRate = nil
		}
	}
	return &p
}

func groupNames(f *load.File, column string) ([]string, error) {
	groups, err := f.Agents.Groups(column)
	if err != nil {
		return nil, err
	}
	names := make([]string, len(groups.Of))
	for i, g := range groups.Of {
		if g >= 0 {
			names[i] = groups.Names[g]
		} else if slices.ContainsFunc(f.Problem.Channels, func(c pmp.Channel) bool { return c.Gain[i] != 0 }) {
			cells, _ := f.Agents.Raw(column) // Groups has found it
			return nil, diag.Errorf(cells.Pos(i), "agent %s has no value in column %s: fill it in, or give empty "+
				"cells a value under fill", diag.Quote(f.Agents.IDs[i]), diag.Quote(groups.Column))
		}
	}
	return names, nil
}
