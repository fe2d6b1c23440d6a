package ocp_test

import (
	"math"
	"strings"
	"testing"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/calibrate"
	"github.com/ocp/ocp/directed"
	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/objectives"
	"github.com/ocp/ocp/pmp"
	"github.com/ocp/ocp/problemfile"
	"github.com/ocp/ocp/shooting"
)

// lastVoter is sign times tanh of the last opinion. Its gradient adds to dst, and is off by a factor.
type lastVoter struct{ sign, factor float64 }

func (l lastVoter) Value(x []float64) float64 { return l.sign * math.Tanh(x[2]) }

func (l lastVoter) Gradient(dst, x []float64) {
	dst[2] += l.sign * l.factor / math.Pow(math.Cosh(x[2]), 2)
}

func TestSlipsInAnOwnObjectiveAreNamed(t *testing.T) {
	for objective, want := range map[lastVoter]string{{1, 1}: "", {1, 2}: "does not match", {1, 0}: "does not match", {-1, 1}: "check its sign"} {
		p := chain()
		p.Objective = objective
		if got := strings.Join(solve(t, p, ocp.Settings{}).Warnings, "\n"); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%v: warnings %q, want %q", objective, got, want)
		}
	}
}

func second[T any](_ T, err error) error { return err }

func third[T, U any](_ T, _ U, err error) error { return err }

func TestNilAndZeroValuesAreErrors(t *testing.T) {
	ctx := t.Context()
	with := func(change func(*pmp.Problem)) error {
		p := chain()
		change(p)
		return second(ocp.Solve(ctx, p, ocp.Settings{Method: ocp.LateDeciders}))
	}
	for i, c := range []struct {
		err  error
		want string
	}{
		{with(func(p *pmp.Problem) { p.Network = new(network.Graph) }), "network.New"},
		{with(func(p *pmp.Problem) { p.Objective = (*objectives.Sigmoid)(nil) }), "objective"},
		{with(func(p *pmp.Problem) { p.Channels[0].Cost = pmp.CostFunc(nil) }), "holds nil"},
		{with(func(p *pmp.Problem) { p.Channels[0].MaxRate = pmp.RateFunc(nil) }), "holds nil"},
		{second(network.New(2, []network.Edge{{From: 0, To: 1}}, network.Options{})), "Weight"},
		{third(network.FromGonum(nil, network.Options{})), "nil"},
		{second(directed.SocialPower(ctx, nil)), "network.New"},
		{second(directed.NewSpectrum(new(network.Graph), nil)), "network.New"},
		{second(directed.NewClosedForm(nil, nil, 1)), "network.New"},
		{second(shooting.Polish(ctx, nil, nil)), "pmp.NewModel"},
		{third(shooting.Search(ctx, new(pmp.Model), shooting.SearchSettings{})), "pmp.NewModel"},
		{third(new(calibrate.Result).LiftInterval(ctx, nil, nil)), "pmp.NewModel"},
		{third(new(problemfile.File).ReadPlan("plan.csv")), "Load"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("case %d: error %v, want %q", i, c.err, c.want)
		}
	}
}
