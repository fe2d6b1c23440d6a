// Package problemfile reads a problem file, in YAML or JSON, with the graph and
// the tables that it names. The formats are in docs/problem-file.md and docs/input-files.md.
//
// An error lists every fault that was found, one a line, each with its file, line
// and remedy. Its Unwrap() []error method returns them one by one.
package problemfile

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/internal/write/periods"
	"github.com/ocp/ocp/pmp"
)

// Options change how a problem is loaded. The zero value reads it from the disk, as it stands.
type Options struct {
	// Set lists changes to the file, each key.path=value, as in "budget=20" or
	// "channels.tv.cost=2". An item of a list goes by its name, or its index from 0.
	Set []string
	// FS, if set, holds the problem file and those that it names.
	FS fs.FS
}

// File is a loaded problem file.
type File struct {
	// Problem is valid, and has the agents' ids for its AgentNames. Values that
	// come from one column may share a slice.
	Problem *pmp.Problem
	// ObjectiveType is "linear", "sigmoid", "districts" or "formula".
	ObjectiveType string
	// Start is the date of time 0, in UTC. It is zero if the file gives none.
	Start time.Time
	// Warnings say where the files may not mean what they were taken to mean.
	Warnings []string

	loaded *load.File
}

// Load reads a problem file.
func Load(path string, options Options) (*File, error) {
	f, err := load.Load(path, load.Options{Set: options.Set, FS: options.FS})
	if err != nil {
		return nil, err
	}
	return &File{
		Problem: f.Problem, ObjectiveType: f.ObjectiveType, Start: f.Start, Warnings: f.Warnings, loaded: f,
	}, nil
}

// ReadPlan reads a plan for a problem from Load. It is a table on the disk with
// the columns channel, start, end and spend. Within a row, the channel runs at the
// constant share of its full rate that costs the spend.
func (f *File) ReadPlan(path string) (flights []pmp.Flight, warnings []string, err error) {
	plan, warnings, err := f.readPlan(path)
	if err != nil {
		return nil, nil, err
	}
	rated := slices.ContainsFunc(plan.Rows, func(row periods.Row) bool { return row.Rated })
	if rated || slices.ContainsFunc(f.Problem.Channels, func(c pmp.Channel) bool { return c.MinRate != 0 }) {
		return nil, nil, fmt.Errorf("%s: flights cannot describe rows of rates, or a min_rate: use ReadSchedule", path)
	}
	return periods.Flights(plan.Rows), warnings, nil
}

// ReadSchedule is ReadPlan for any plan: its rows may also have a start_rate and an end_rate, between which the
// rate is a straight line. Outside its rows a channel runs at its least rate. A free horizon ends with the last row.
func (f *File) ReadSchedule(path string) (plan pmp.Schedule, warnings []string, err error) {
	read, warnings, err := f.readPlan(path)
	if err != nil {
		return nil, nil, err
	}
	for _, c := range f.Problem.Channels {
		switch c.MaxRate.(type) {
		case nil, pmp.ConstantRate, pmp.PiecewiseRate:
		default:
			return nil, nil, fmt.Errorf("the full rate of %q is a function, which knots cannot follow: use ReadPlan",
				c.Name)
		}
	}
	return read.Schedule, warnings, nil
}

func (f *File) readPlan(path string) (load.Plan, []string, error) {
	if f.loaded == nil || f.Problem == nil {
		return load.Plan{}, nil, errors.New("there is no problem to read a plan for: get the File from Load")
	}
	current := *f.loaded
	current.Problem, current.Start = f.Problem, f.Start
	return current.ReadPlan(path)
}
