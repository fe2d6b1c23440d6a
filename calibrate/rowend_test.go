package calibrate

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/pmp"
)

// The best plan's objective must be the sum of the four weeks' sales that the textbook's recursion gives.
func TestAdstockIsReadAndPlannedAtTheEnds(t *testing.T) {
	for _, edges := range [][]network.Edge{nil, {{From: 0, To: 1, Weight: 1e-12}}} {
		s := market{regions: 2, channels: 1, weeks: 16, adstock: true}.make(1)
		s.problem.Network, _ = network.New(2, edges, network.Options{})
		s.problem.When, s.problem.Budget = []pmp.Date{{Start: 0, End: 28, Share: 4}}, 30
		settings, truth := s.fitting(), s.truth[0]
		settings.ReadAtEnd = true
		r := mustFit(t, s.problem, s.data, settings)
		nearShare(t, "the half-life", r.Responses[0].HalfLife.Value, truth.halfLife, 1e-4)
		best, err := ocp.Solve(ctx, r.Problem, ocp.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		total := 0.0
		for region, planned := range best.Schedule() {
			rates := make([]float64, 20)
			for _, spend := range s.data.History {
				if spend.Channel == region {
					rates[int(spend.Start/7)] = spend.Amount / 7
				}
			}
			for week := range 4 {
				rates[16+week] = planned.At(float64(7*week + 1))
			}
			total += float64(4*(10+region)) + floats.Sum(truth.adstock(rates)[16:])
		}
		nearShare(t, "the objective", best.Objective, total, 1e-5)
	}
}

// TestAutoFindsTheReading counts how often each kind of market is read as it was made.
func TestAutoFindsTheReading(t *testing.T) {
	designs := []market{
		{regions: 1, channels: 2, weeks: 30, noise: 0.3},
		{regions: 1, channels: 3, weeks: 104, noise: 0.3},
		{regions: 1, channels: 3, weeks: 104, noise: 0.6, serial: 0.7},
		{regions: 1, channels: 3, weeks: 104, noise: 1},
		{regions: 4, channels: 2, weeks: 50, noise: 0.6},
	}
	count := *campaigns
	if count == 0 {
		designs, count = designs[:1], 3
	}
	for _, m := range designs {
		for _, m.adstock = range []bool{false, true} {
			right := 0
			for seed := range uint64(count) {
				s := m.make(100 + seed)
				s.data.Periodic, s.settings.Auto = true, true
				if strings.Contains(chosen(mustFit(t, s.problem, s.data, s.settings)), "row-end") == m.adstock {
					right++
				}
			}
			t.Logf("%+v: %d of %d", m, right, count)
			if 3*right < 2*count {
				t.Error("too few were read rightly")
			}
		}
	}
}

func TestOnlyPeriodsRaiseADoubtOfTheReading(t *testing.T) {
	for _, c := range []struct{ adstock, periodic bool }{{true, true}, {true, false}, {false, true}} {
		s := market{regions: 1, channels: 1, weeks: 40, noise: 0.02, adstock: c.adstock}.make(2)
		s.data.Periodic = c.periodic
		if r := mustFit(t, s.problem, s.data, s.fitting()); warned(r, "row-end") != (c.adstock && c.periodic) {
			t.Errorf("%+v: got %q", c, r.Warnings)
		}
	}
}

func TestSpansCountAtThePeriodsEnds(t *testing.T) {
	for _, c := range []struct {
		length float64
		steps  []float64
		want   string
	}{
		{25, nil, "[{25 25 3} {50 50 5} {55 55 1} {9 9 1}] [25 50]"},
		{30, []float64{31, 59}, "[{31 31 4.2} {55 55 4.8} {9 9 1}] [31 59]"},
		{25, []float64{50}, "[{25 25 3} {50 50 5} {55 55 1} {9 9 1}] [50]"},
		{25, []float64{20, 40}, "[{10 55 9} {9 9 1}] [20 40]"},
		{0.1, nil, "[{10 55 9} {9 9 1}] []"},
		{0, nil, "[{10 55 9} {9 9 1}] []"},
	} {
		when := []pmp.Date{{Start: 10, End: 55, Share: 9}, {Start: 9, End: 9, Share: 1}}
		p := &pmp.Problem{Horizon: 60, Steps: slices.Clone(c.steps), When: when}
		rows := &panel{gauge: gauge{from: []float64{0}, to: []float64{c.length}}}
		rows.countAtEnds(p)
		if got := fmt.Sprint(p.When, p.Steps); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}
