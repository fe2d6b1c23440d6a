package calibrate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/pmp"
)

// Limits that force each way of solving on a small problem.
var paths = map[string]limits{"dense": usualLimits, "many starts": {columns: 11, entries: 1e9}, "matrix-free": {columns: 4, entries: 1e9}}

func fitOn(t *testing.T, b limits, w world, data Data, settings Settings) *Result {
	t.Helper()
	r, err := fitWithin(ctx, w.problem, data, settings, b)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if gap := floats.Distance(got, want, math.Inf(1)); !(gap <= tolerance) {
		t.Errorf("%s is off by %.3g", what, gap)
	}
}

func values(r *Result) (all []float64) {
	for _, g := range r.Gains {
		all = append(all, g.Value)
	}
	return all
}

func ids(agents int) (names []string) {
	for i := range agents {
		names = append(names, fmt.Sprint(i))
	}
	return names
}

func warned(r *Result, phrase string) bool {
	return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, phrase) })
}

func TestExactPollsGiveTheTruth(t *testing.T) {
	panel := recipe{agents: 12, groups: 3, channels: 2, waves: 14, missing: 0.1}
	stubborn, groups, drifting, faster := panel, panel, panel, panel
	stubborn.stubborn, groups.groupPolls, drifting.drift, faster.speed = 0.3, true, -0.02, 0.37
	for name, c := range map[string]recipe{"panel": panel, "stubborn": stubborn, "groups": groups, "drift": drifting, "speed": faster} {
		w := c.make(1)
		for path, b := range paths {
			t.Run(name+"/"+path, func(t *testing.T) {
				r := fitOn(t, b, w, w.data, Settings{By: w.by, FitDrift: c.drift != 0, FitScale: c.speed != 0})
				tolerance := 1e-6
				if c.speed != 0 && path != "dense" {
					tolerance = 2e-3
				}
				for k, channel := range r.Problem.Channels {
					near(t, "a gain", channel.Gain, w.truth.Channels[k].Gain, tolerance)
				}
				near(t, "the last opinions", r.Problem.Opinion, w.last, tolerance)
				if c.drift != 0 {
					near(t, "the drift", r.Problem.Drift, w.truth.Drift, tolerance)
				}
				if c.speed != 0 {
					near(t, "the speed", []float64{r.Scale.Value}, []float64{c.speed}, tolerance)
				}
				if h := r.Holdout; h.RMSE > 1e-2*h.RMSEWithoutAdvertising {
					t.Errorf("held out: %+v", h)
				}
			})
		}
	}
}

func TestPathsAgreeOnNoisyPolls(t *testing.T) {
	w := recipe{agents: 30, groups: 3, channels: 3, waves: 12, stubborn: 0.1, missing: 0.1}.make(2)
	data := w.noisy(2, errorKind{size: 0.1})
	for _, settings := range []Settings{{By: w.by, FitDrift: true}, {By: w.by, Nonnegative: true}} {
		want := mustFit(t, w.problem, data, settings)
		for path, b := range paths {
			r := fitOn(t, b, w, data, settings)
			near(t, path, values(r), values(want), 1e-5)
			for j, g := range r.Gains {
				if ratio := g.StdError / want.Gains[j].StdError; ratio < 0.5 || ratio > 1.6 {
					t.Errorf("%s: standard error %d is %.2f times the dense one", path, j, ratio)
				}
			}
		}
	}
}

func TestStubbornAgentsKeepTheirAnchor(t *testing.T) {
	w := recipe{agents: 6, groups: 1, channels: 1, waves: 8, stubborn: 0.5}.make(3)
	p := mustFit(t, w.problem, w.data, Settings{}).Problem
	pull := floats.AddTo(make([]float64, 6), p.Drift, times(p.Stubbornness, p.Opinion))
	near(t, "the pull", pull, times(p.Stubbornness, w.truth.Opinion), 1e-9)
}

func TestHistoryBeforeTheFirstPoll(t *testing.T) {
	for _, groupPolls := range []bool{false, true} {
		w := recipe{agents: 9, groups: 3, channels: 2, waves: 20, groupPolls: groupPolls}.make(4)
		w.data.Polls = slices.DeleteFunc(w.data.Polls, func(p Poll) bool { return p.Time < 5 })
		for _, g := range mustFit(t, w.problem, w.data, Settings{By: w.by}).Gains {
			near(t, g.label(), []float64{g.Value}, []float64{w.trueGain(g)}, 1e-7)
		}
	}
}

func TestFeaturesPredictAgentsNeverPolled(t *testing.T) {
	income := []float64{20, 85, 40, 33, 61, 70, 28, 55, 90, 47}
	w := recipe{agents: 10, groups: 1, channels: 2, waves: 12, gain: func(k, i int) float64 { return 0.1 - 0.002*float64(k+1)*income[i] }}.make(5)
	w.data.Polls = slices.DeleteFunc(w.data.Polls, func(p Poll) bool { return p.Unit >= 7 })
	w.problem.Opinion = w.truth.Opinion
	settings := Settings{Features: []Feature{{"income", income}}}
	r := mustFit(t, w.problem, w.data, settings)
	near(t, "the coefficients", values(r), []float64{0.1, -0.002, 0.1, -0.004}, 1e-9)
	near(t, "the gains", r.Problem.Channels[1].Gain, w.truth.Channels[1].Gain, 1e-9)

	settings.Nonnegative = true
	if least := slices.Min(mustFit(t, w.problem, w.data, settings).Problem.Channels[1].Gain); math.Abs(least) > 1e-12 {
		t.Errorf("the least gain is %g, want 0", least)
	}
}

func TestRidge(t *testing.T) {
	w := recipe{agents: 24, groups: 24, channels: 2, waves: 12, gain: func(_, i int) float64 { return 0.05 + 0.02*math.Sin(float64(7*i)) }}.make(6)
	data := w.noisy(6, errorKind{size: 0.05})
	miss := func(r *Result) float64 {
		return floats.Distance(r.Problem.Channels[0].Gain, w.truth.Channels[0].Gain, 2)
	}
	free, common := mustFit(t, w.problem, data, Settings{By: ids(24)}), mustFit(t, w.problem, data, Settings{})
	near(t, "a huge ridge", mustFit(t, w.problem, data, Settings{By: ids(24), Ridge: 1e9}).Problem.Channels[1].Gain, common.Problem.Channels[1].Gain, 1e-7)
	for path, b := range paths {
		r, held := fitOn(t, b, w, data, Settings{By: ids(24), CrossValidate: true}), 0
		if miss(r) > miss(free)/2 {
			t.Errorf("%s: a ridge of %g misses by %g, and none by %g", path, r.Ridge, miss(r), miss(free))
		}
		for i, g := range r.Gains[:24] {
			if truth := w.truth.Channels[0].Gain[i]; g.Low <= truth && truth <= g.High {
				held++
			}
		}
		if held < 18 {
			t.Errorf("%s: only %d of 24 intervals hold the truth", path, held)
		}
	}
}

func TestUnidentified(t *testing.T) {
	for name, c := range map[string]struct {
		change   func(*Data)
		channels []string
		phrase   string
	}{
		"together": {func(d *Data) {
			d.History = slices.DeleteFunc(d.History, func(s Spend) bool { return s.Channel == 2 })
			for _, s := range d.History {
				if s.Channel == 0 {
					d.History = append(d.History, Spend{2, s.Start, s.End, s.Amount / 3})
				}
			}
		}, []string{"c0", "c2"}, "ran together"},
		"never ran": {func(d *Data) {
			d.History = slices.DeleteFunc(d.History, func(s Spend) bool { return s.Channel == 1 })
		}, []string{"c1"}, "never ran"},
	} {
		w := recipe{agents: 12, groups: 3, channels: 3, waves: 10}.make(7)
		data := w.noisy(7, errorKind{size: 0.05})
		c.change(&data)
		for path, b := range paths {
			for _, settings := range []Settings{{By: w.by}, {By: w.by, CrossValidate: true}} {
				_, err := fitWithin(ctx, w.problem, data, settings, b)
				var e *UnidentifiedError
				if !errors.As(err, &e) || !slices.Equal(e.Channels, c.channels) || !strings.Contains(e.Error(), c.phrase) {
					t.Errorf("%s, %s: got %v", name, path, err)
				}
			}
			r := fitOn(t, b, w, data, Settings{By: w.by, Ridge: 1, AllowUnidentified: true})
			g := r.Gains[slices.IndexFunc(r.Gains, func(g Gain) bool { return g.Channel == c.channels[0] })]
			if !warned(r, c.phrase) || !(g.Low < 0 && 0 < g.High) || !num.AllFinite(g.Low, g.High) {
				t.Errorf("%s, %s: got %+v with %q", name, path, g, r.Warnings)
			}
		}
	}
}

func TestTooFewPolls(t *testing.T) {
	w := recipe{agents: 8, groups: 2, channels: 3, waves: 3}.make(8)
	data := w.noisy(8, errorKind{size: 0.01})
	if _, err := Fit(ctx, w.problem, data, Settings{By: ids(8)}); err == nil || !strings.Contains(err.Error(), "24 observations are too few for 32 unknowns") {
		t.Errorf("got %v", err)
	}
	if r := mustFit(t, w.problem, data, Settings{By: ids(8), Ridge: 1, AllowUnidentified: true}); !warned(r, "too few") {
		t.Errorf("got %q", r.Warnings)
	}
}

func TestSpeedThatPollsCannotSee(t *testing.T) {
	// One group, whose members start alike and are moved alike.
	w := recipe{agents: 6, groups: 1, channels: 1, waves: 12, groupPolls: true}.make(13)
	r := mustFit(t, w.problem, w.noisy(13, errorKind{size: 0.02}), Settings{FitScale: true})
	if r.Scale.Value != 1 || !warned(r, "do not pin down") || !num.AllFinite(r.Scale.StdError, r.Scale.High) {
		t.Errorf("got %+v with %q", r.Scale, r.Warnings)
	}
}

func TestUselessChannelIsFlagged(t *testing.T) {
	w := recipe{agents: 12, groups: 1, channels: 2, waves: 15, gain: func(k, _ int) float64 { return 0.1 * float64(k) }}.make(9)
	if r := mustFit(t, w.problem, w.noisy(9, errorKind{size: 0.05}), Settings{}); !warned(r, "the gain of c0 cannot be told from zero") {
		t.Errorf("got %q", r.Warnings)
	}
}

func TestSameResultInAnyOrderOnAnyCores(t *testing.T) {
	w := recipe{agents: 20, groups: 2, channels: 2, waves: 8}.make(10)
	data := w.noisy(10, errorKind{size: 0.05, serial: 0.5, shared: 1})
	want := mustFit(t, w.problem, data, Settings{By: w.by})
	slices.Reverse(data.Polls)
	slices.Reverse(data.History)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if got := mustFit(t, w.problem, data, Settings{By: w.by}); !reflect.DeepEqual(got.Gains, want.Gains) {
		t.Errorf("got %v, want %v", got.Gains, want.Gains)
	}
}

func TestUnitsChangeNothing(t *testing.T) {
	w := recipe{agents: 12, groups: 3, channels: 1, waves: 10}.make(11)
	data := w.noisy(11, errorKind{size: 0.05, serial: 0.5})
	want := mustFit(t, w.problem, data, Settings{By: w.by, CrossValidate: true})
	for i := range data.Polls {
		data.Polls[i].Opinion = 5e7 + 1e6*data.Polls[i].Opinion
	}
	w.problem.Channels[0].Cost = pmp.CostFunc(func(rate float64) float64 { return 1e-6 * rate })
	for j, g := range mustFit(t, w.problem, data, Settings{By: w.by, CrossValidate: true}).Gains {
		near(t, g.label(), []float64{g.Value, g.High}, []float64{want.Gains[j].Value, want.Gains[j].High}, 1e-8)
	}
}

func TestBadArguments(t *testing.T) {
	for phrase, change := range map[string]func(*Data, *Settings){
		"two times":     func(d *Data, _ *Settings) { d.Polls = d.Polls[:2] },
		"unit 9":        func(d *Data, _ *Settings) { d.Polls[0].Unit = 9 },
		"not a number":  func(d *Data, _ *Settings) { d.Polls[0].Opinion = math.NaN() },
		"must end":      func(d *Data, _ *Settings) { d.History[0].End = -1 },
		"group 0":       func(d *Data, _ *Settings) { d.Groups = [][]int{nil} },
		"ridge is -1":   func(_ *Data, s *Settings) { s.Ridge = -1 },
		"groups' names": func(_ *Data, s *Settings) { s.By = []string{"a"} },
		"at most once":  func(_ *Data, s *Settings) { s.Families = []Family{{Name: "f", Channels: []int{0, 0}}} },
	} {
		w, settings := recipe{agents: 3, groups: 1, channels: 1, waves: 4}.make(12), Settings{}
		change(&w.data, &settings)
		if _, err := Fit(ctx, w.problem, w.data, settings); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("got %v, want %q", err, phrase)
		}
	}
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	w := recipe{agents: 3, groups: 1, channels: 1, waves: 4}.make(12)
	if _, err := Fit(cancelled, w.problem, w.data, Settings{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkFit(b *testing.B) {
	large := recipe{agents: 10000, groups: 3, channels: 10, waves: 20}
	gaps, groups := large, large
	gaps.missing, groups.groupPolls = 0.15, true
	for _, c := range []struct {
		name string
		recipe
		byID bool
	}{
		{"panel", large, false}, {"panel with gaps", gaps, false}, {"group polls", groups, false},
		{"by id", recipe{agents: 1000, groups: 3, channels: 3, waves: 20, missing: 0.15}, true},
	} {
		b.Run(c.name, func(b *testing.B) {
			w := c.make(1)
			data, settings := w.noisy(1, errorKind{size: 0.05}), Settings{By: w.by}
			if c.byID {
				settings = Settings{By: ids(c.agents), CrossValidate: true}
			}
			for b.Loop() {
				mustFit(b, w.problem, data, settings)
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "MB-held")
		})
	}
}
