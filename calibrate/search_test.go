package calibrate

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/ocp/ocp/network"
)

func nearShare(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		t.Errorf("%s is %.6g, want %.6g", what, got, want)
	}
}

func chosen(r *Result) string {
	return strings.Join(r.Trials[slices.IndexFunc(r.Trials, func(t Trial) bool { return t.Chosen })].Terms, ",")
}

func TestExactSalesGiveTheTruth(t *testing.T) {
	s := market{regions: 2, channels: 2, weeks: 40, blank: 4, shape: 2}.make(1)
	settings := s.fitting()
	settings.FitShape, settings.Predict, settings.LimitRates = true, true, true
	r := mustFit(t, s.problem, s.data, settings)
	for k, want := range s.truth {
		got, c := r.Responses[k], r.Problem.Channels[2*k]
		nearShare(t, "a gain", r.Gains[k].Value, want.gain, 1e-4)
		nearShare(t, "a half-life", c.HalfLife, want.halfLife, 1e-4)
		nearShare(t, "a half", c.Saturation.Half, want.half, 1e-4)
		nearShare(t, "a shape", got.Shape.Value, want.shape, 1e-4)
		nearShare(t, "the full rate", c.MaxRate.At(0), 2*got.HighestRates[0], 1e-12)
		near(t, "what is still fading", c.Carryover, s.left[k], 1e-4)
	}
	near(t, "what lasts", r.Problem.Opinion, []float64{10, 11}, 1e-4)
	for i, p := range r.Predictions {
		nearShare(t, "a prediction", p.Value, s.outcomes[i], 1e-5)
	}
}

// An edge of no account sends the same market through the network's flow, in each way of solving.
func TestSpansAndFadingOnANetwork(t *testing.T) {
	s := market{regions: 6, channels: 1, weeks: 12}.make(2)
	s.problem.Network, _ = network.New(6, []network.Edge{{From: 0, To: 1, Weight: 1e-12}}, network.Options{})
	for k := range s.problem.Channels {
		c := &s.problem.Channels[k]
		c.HalfLife, c.Saturation.Half = s.truth[0].halfLife, s.truth[0].half
	}
	s.settings.By = []string{"a", "a", "b", "b", "c", "c"}
	for _, b := range []limits{usualLimits, {columns: 4, entries: 1e9}, {columns: 2, entries: 1e9}} {
		r, err := fitWithin(ctx, s.problem, s.data, s.settings, b)
		if err != nil {
			t.Fatal(err)
		}
		near(t, "the gains", values(r), slices.Repeat([]float64{s.truth[0].gain}, 3), 1e-5)
		near(t, "what is still fading", r.Problem.Channels[0].Carryover, s.left[0], 1e-4)
	}
}

func TestStubbornnessAndSpeedTogether(t *testing.T) {
	w := recipe{agents: 6, groups: 1, channels: 1, waves: 10, stubborn: 0.3, speed: 0.5}.make(3)
	w.problem.Stubbornness = times(w.truth.Stubbornness, slices.Repeat([]float64{0.5}, 6))
	r := mustFit(t, w.problem, w.data, Settings{FitStubbornness: true, FitScale: true})
	near(t, "the factors", []float64{r.Stubbornness.Value, r.Scale.Value}, []float64{2, 0.5}, 1e-3)
	near(t, "the last opinions", r.Problem.Opinion, w.last, 1e-4)
}

func TestAutoFindsTheForm(t *testing.T) {
	for want, change := range map[string]func(*market) func(t float64) float64{
		"half-life,saturation":       func(*market) func(float64) float64 { return nil },
		"half-life,saturation,shape": func(m *market) func(float64) float64 { m.shape = 3; return nil },
		"half-life,saturation,drift": func(*market) func(float64) float64 { return func(t float64) float64 { return t / 200 } },
		"half-life,saturation,season": func(*market) func(float64) float64 {
			return func(t float64) float64 { return math.Sin(t / 58) }
		},
	} {
		m := market{regions: 1, channels: 2, weeks: 160, noise: 0.1}
		extra := change(&m)
		s := m.make(4)
		for i := 0; extra != nil && i < len(s.data.Polls); i++ {
			s.data.Polls[i].Opinion += extra(s.data.Polls[i].middle())
		}
		s.data.Year, s.settings.Auto = 2*math.Pi*58, true
		if r := mustFit(t, s.problem, s.data, s.settings); chosen(r) != want {
			t.Errorf("want %s, got %v", want, r.Trials)
		}
	}
}

func TestAutoKeepsWhatIsGiven(t *testing.T) {
	s := market{regions: 1, channels: 2, weeks: 60, noise: 0.1}.make(5)
	s.problem.Channels[0].HalfLife, s.settings.Auto = 9, true
	r := mustFit(t, s.problem, s.data, s.settings)
	if r.Problem.Channels[0].HalfLife != 9 || r.Responses[0].HalfLife != nil || r.Responses[1].HalfLife == nil {
		t.Errorf("got %+v", r.Responses)
	}
}

func TestControlsAndPollsters(t *testing.T) {
	s := market{regions: 1, channels: 1, weeks: 90, noise: 0.02, blank: 10}.make(6)
	random, price := rand.New(rand.NewPCG(6, 6)), Feature{Name: "price"}
	offsets := map[string]float64{"a": -1, "b": 0.25, "c": 0.75}
	for i := range s.data.Polls {
		p := &s.data.Polls[i]
		p.Pollster = string(rune('a' + random.IntN(3)))
		price.Values = append(price.Values, 100+10*random.Float64())
		p.Opinion += offsets[p.Pollster] - 0.3*price.Values[i]
	}
	s.data.Controls, s.data.Now, s.data.Year = []Feature{price}, new(7*80.0), 70
	lastYear := 0.0
	for _, value := range price.Values[70:80] {
		lastYear += value / 10
	}
	// The deadline falls in the fourth of the later weeks, or after them all.
	for horizon, ahead := range map[float64]float64{25: price.Values[83], 100: lastYear} {
		s.problem.Horizon = horizon
		r := mustFit(t, s.problem, s.data, s.fitting())
		nearShare(t, "the control", r.Controls[0].Value, -0.3, 0.01)
		for _, e := range r.Pollsters {
			near(t, e.Name, []float64{e.Value}, []float64{offsets[e.Name]}, 0.02)
		}
		near(t, "the opinion with the controls ahead", r.Problem.Opinion, []float64{10 - 0.3*ahead}, 0.1)
	}
}

func TestPlanStartsFromNow(t *testing.T) {
	problem := market{regions: 1, channels: 1, weeks: 2}.make(0).problem
	data := Data{History: []Spend{{0, 5, 6, 1}, {0, 12, 13, 2}, {0, 41, 45, 10}}}
	random := rand.New(rand.NewPCG(7, 7))
	for day := range 40 {
		opinion := 0.05 * random.NormFloat64()
		for from, step := range map[int]float64{6: 0.5, 13: 1, 34: -3} {
			if day >= from {
				opinion += step
			}
		}
		data.Polls = append(data.Polls, Poll{Time: float64(day), Opinion: opinion})
	}
	r := mustFit(t, problem, data, Settings{})
	near(t, "the time and the opinion", []float64{r.Now, r.Problem.Opinion[0]}, []float64{45, -1.5 + 10*r.Gains[0].Value}, 0.25)
}

func TestExperiment(t *testing.T) {
	s := market{regions: 2, channels: 1, weeks: 2}.make(0)
	s.settings.FitDrift = true
	data := Data{History: []Spend{{0, 0, 6, 10}}}
	for _, p := range [][3]float64{{0, 0, 40}, {0, 1, 41}, {6, 0, 46}, {6, 1, 42}} {
		data.Polls = append(data.Polls, Poll{Time: p[0], Unit: int(p[1]), Opinion: p[2]})
	}
	if r := mustFit(t, s.problem, data, s.settings); !warned(r, "standard error") || !r.Gains[0].mayBeZero() {
		t.Errorf("without errors, got %+v with %q", r.Gains, r.Warnings)
	}
	for i := range data.Polls {
		data.Polls[i].StdError = 0.7
	}
	g := mustFit(t, s.problem, data, s.settings).Gains[0]
	near(t, "the gain", []float64{g.Value, g.StdError, g.High}, []float64{0.5, 0.14, 0.5 + 1.96*0.14}, 1e-4)
}

func TestSearchSaysWhatItCannotTell(t *testing.T) {
	s := market{regions: 1, channels: 2, weeks: 60, noise: 50}.make(8)
	r := mustFit(t, s.problem, s.data, s.fitting())
	for _, phrase := range []string{"cannot be told from zero", "plain average", "say little about the half-life"} {
		if !warned(r, phrase) {
			t.Errorf("no warning has %q: %q", phrase, r.Warnings)
		}
	}
	s.data.History = []Spend{{0, 0, 420, 420}, {1, 0, 420, 100}}
	if _, err := Fit(ctx, s.problem, s.data, s.fitting()); !errors.As(err, new(*UnidentifiedError)) {
		t.Errorf("channels that ran together gave %v", err)
	}
	s.data.History[1].End = 30
	if r := mustFit(t, s.problem, s.data, s.settings); !warned(r, "c0 can hardly be told from a steady trend") {
		t.Errorf("got %q", r.Warnings)
	}
}

func TestClearHarmIsNotPresumedAway(t *testing.T) {
	s := market{regions: 1, channels: 1, weeks: 80, noise: 0.1}.make(9)
	for i := range s.data.Polls {
		s.data.Polls[i].Opinion *= -1
	}
	r := mustFit(t, s.problem, s.data, s.fitting())
	if g := r.Gains[0]; !holds(&g.Estimate, -s.truth[0].gain) || !warned(r, "the wrong way") {
		t.Errorf("got %+v with %q, want %g", g, r.Warnings, -s.truth[0].gain)
	}
}

func TestSearchInAnyUnitsOrderAndCores(t *testing.T) {
	s := market{regions: 3, channels: 2, weeks: 30, noise: 0.2, serial: 0.5, shared: 1}.make(10)
	want := mustFit(t, s.problem, s.data, s.fitting())
	slices.Reverse(s.data.Polls)
	slices.Reverse(s.data.History)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if got := mustFit(t, s.problem, s.data, s.fitting()); !reflect.DeepEqual(got.Gains, want.Gains) {
		t.Errorf("got %v, want %v", got.Gains, want.Gains)
	}
	// Opinion in millionths, money in thousandths, and time in tenths.
	for i, p := range s.data.Polls {
		s.data.Polls[i] = Poll{Time: 10 * p.Time, Length: 10 * p.Length, Unit: p.Unit, Opinion: 1e6 * p.Opinion}
	}
	for i, spend := range s.data.History {
		s.data.History[i] = Spend{spend.Channel, 10 * spend.Start, 10 * spend.End, 1e3 * spend.Amount}
	}
	got := mustFit(t, s.problem, s.data, s.fitting())
	for k, g := range got.Gains {
		nearShare(t, "a gain's end", g.High, 1e3*want.Gains[k].High, 1e-4)
		nearShare(t, "a half-life", got.Responses[k].HalfLife.Value, 10*want.Responses[k].HalfLife.Value, 1e-4)
	}
}

func TestScenariosSpanTheInterval(t *testing.T) {
	s := market{regions: 1, channels: 1, weeks: 60, noise: 0.3}.make(11)
	r := mustFit(t, s.problem, s.data, s.fitting())
	scenarios, err := r.Scenarios(1000)
	if err != nil {
		t.Fatal(err)
	}
	inside := 0.0
	for _, one := range scenarios {
		if holds(&r.Gains[0].Estimate, one.Problem.Channels[0].Gain[0]) {
			inside++
		}
	}
	nearShare(t, "the share of gains inside", inside/1000, 0.95, 0.025)
}

func holds(e *Estimate, truth float64) bool { return e.Low <= truth && truth <= e.High }

// TestSearchCoverage counts how often the 95% intervals of a search hold the truth.
func TestSearchCoverage(t *testing.T) {
	designs := []market{
		{regions: 1, channels: 3, weeks: 160, noise: 0.3},
		{regions: 1, channels: 2, weeks: 40, noise: 0.3},
		{regions: 1, channels: 10, weeks: 210, noise: 0.8},
		{regions: 6, channels: 2, weeks: 60, noise: 0.6},
	}
	count, least := *campaigns, 0.9
	if count == 0 {
		designs, count, least = designs[:1], 12, 0.8
	}
	for _, m := range designs {
		for _, noise := range [][2]float64{{0, 0}, {0.7, 0}, {0.7, 0.7}} {
			m.serial, m.shared, m.blank = noise[0], noise[1], 10
			if m.shared > 0 && m.regions == 1 {
				continue
			}
			t.Run(fmt.Sprintf("%+v", m), func(t *testing.T) {
				shares := m.coverage(t, count)
				t.Logf("gains %.3f, half-lives %.3f, saturations %.3f, lifts %.3f, predictions %.3f", shares[0], shares[1], shares[2], shares[3], shares[4])
				if slices.Min(shares[:]) < least {
					t.Errorf("the intervals cover %.3f", shares)
				}
			})
		}
	}
}

func (m market) coverage(t *testing.T, count int) (shares [5]float64) {
	t.Helper()
	tally := func(kind int, e *Estimate, truth float64, outOf int) {
		if holds(e, truth) {
			shares[kind] += 1 / float64(count*outOf)
		}
	}
	for seed := range uint64(count) {
		s := m.make(seed)
		settings := s.fitting()
		settings.Predict = true
		r := mustFit(t, s.problem, s.data, settings)
		for k, truth := range s.truth {
			tally(0, &r.Gains[k].Estimate, truth.gain, m.channels)
			tally(1, r.Responses[k].HalfLife, truth.halfLife, m.channels)
			tally(2, r.Responses[k].Half, truth.half, m.channels)
		}
		plan, lift := s.truePlan(1)
		low, high, err := r.ScheduleInterval(ctx, r.Problem, plan)
		if err != nil {
			t.Fatal(err)
		}
		tally(3, &Estimate{Low: low, High: high}, lift, 1)
		for i, p := range r.Predictions {
			if s.data.Polls[i].Unanswered {
				tally(4, &Estimate{Low: p.Low, High: p.High}, s.outcomes[i], m.regions*m.blank)
			}
		}
	}
	return shares
}

func BenchmarkAuto(b *testing.B) {
	for _, regions := range []int{1, 50} {
		b.Run(fmt.Sprint(regions, " regions"), func(b *testing.B) {
			s := market{regions: regions, channels: 10, weeks: 200, noise: 0.8, serial: 0.5, shared: 0.5}.make(1)
			s.data.Year, s.data.Periodic = 365, true
			s.settings.Auto, s.settings.Predict = true, true
			for b.Loop() {
				mustFit(b, s.problem, s.data, s.settings)
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "MB-held")
		})
	}
}
