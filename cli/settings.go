package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/write/text"
	"github.com/ocp/ocp/pmp"
)

// modelFlags steer the work on the graph.
func modelFlags() []cli.Flag {
	return []cli.Flag{
		choice("costate", "the `FORM` of the costates", string(pmp.AutoCostate), string(pmp.AutoCostate),
			string(pmp.Jordan), string(pmp.MatrixFree)),
		&cli.StringFlag{
			Name: "memory-limit", Value: "3GiB",
			Usage: "store the channels' responses in at most `SIZE`; past that the solver is slower",
		},
	}
}

// searchFlags steer the search from many starts.
func searchFlags() []cli.Flag {
	return []cli.Flag{
		&cli.IntFlag{Name: "starts", Usage: "search from `N` starts (default: by the problem's size)"},
		&cli.Uint64Flag{Name: "seed", Usage: "make the random starts from seed `N`; one seed gives one result"},
		&cli.DurationFlag{Name: "time-limit", Usage: "stop after `TIME`, such as 30s, with the best found so far"},
	}
}

// methodFlags choose what kind of answer to look for.
func methodFlags() []cli.Flag {
	return []cli.Flag{
		choice("method", "the `METHOD`", string(ocp.Auto),
			string(ocp.Auto), string(ocp.Sweep), string(ocp.Shooting), string(ocp.Switching), string(ocp.LateDeciders)),
		&cli.IntFlag{Name: "max-switches", Usage: "let no channel switch on or off more than `N` times"},
		&cli.Float64Flag{
			Name: "gap", Usage: "prove that no plan is better by more than `SHARE` of the lift, such as 0.01",
		},
	}
}

// settings reads those of the flags above that the command has.
func (c *call) settings() (ocp.Settings, error) {
	s := ocp.Settings{
		Method: ocp.Method(c.flags.String("method")), Costate: pmp.CostateForm(c.flags.String("costate")),
		Starts: c.flags.Int("starts"), Seed: c.flags.Uint64("seed"), Gap: c.flags.Float64("gap"),
		Progress: c.showProgress,
	}
	var faults []error
	if c.flags.IsSet("starts") && s.Starts < 1 {
		faults = append(faults, fmt.Errorf("--starts needs 1 or more, not %d", s.Starts))
	}
	if c.flags.IsSet("gap") && s.Gap <= 0 {
		faults = append(faults, fmt.Errorf("--gap needs a share of the lift above 0, such as 0.01, not %g", s.Gap))
	}
	if s.Gap >= 1 {
		c.warn(fmt.Sprintf("--gap %g allows %s of the lift: for %g%%, write %g",
			s.Gap, text.Percent(s.Gap), s.Gap, s.Gap/100))
	}
	if s.Starts > 1 && (s.Method == ocp.Sweep || s.Method == ocp.Shooting) && !c.flags.IsSet("max-switches") {
		c.warn(fmt.Sprintf("--method %s runs from one start, so --starts is not used", s.Method))
	}
	if c.flags.IsSet("max-switches") {
		s.MaxSwitches = new(c.flags.Int("max-switches"))
		if *s.MaxSwitches < 0 {
			faults = append(faults, fmt.Errorf("--max-switches needs 0 or more, not %d", *s.MaxSwitches))
		}
	}
	if size := c.flags.String("memory-limit"); c.flags.IsSet("memory-limit") {
		s.MemoryLimit = parseSize(size)
		if s.MemoryLimit == 0 {
			faults = append(faults, fmt.Errorf("--memory-limit needs a size with its unit, "+
				"such as 500MB or 4GiB, not %q", size))
		}
	}
	return s, errors.Join(faults...)
}

// parseSize returns the bytes in a size such as 500MB, 4GiB or 4G (which is 4GiB), or else 0.
func parseSize(size string) int64 {
	size = strings.ToLower(size)
	number := strings.TrimRight(size, "kmgtib")
	units, decimal, binary := map[string]float64{"b": 1}, 1.0, 1.0
	for _, prefix := range []string{"k", "m", "g", "t"} {
		decimal, binary = decimal*1000, binary*1024
		units[prefix+"b"], units[prefix+"ib"], units[prefix] = decimal, binary, binary
	}
	count, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if bytes := count * units[size[len(number):]]; err == nil && 1 <= bytes && bytes < 1<<62 {
		return int64(bytes)
	}
	return 0
}

func (c *call) showProgress(p ocp.Progress) {
	if p.Gap != nil {
		p.Stage += ": " + text.Percent(*p.Gap) + " of the lift is unproven"
	}
	c.progress.report(p.Stage, p.Done, p.Total)
}

// limited returns a context that also ends at the time limit, counted from the command's start.
func (c *call) limited() (context.Context, context.CancelFunc) {
	if limit := c.flags.Duration("time-limit"); limit > 0 {
		return context.WithDeadline(c.ctx, c.progress.began.Add(limit))
	}
	return context.WithCancel(c.ctx)
}
