package present

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/xuri/excelize/v2"

	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/control/compare"
	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/internal/write/page"
	"github.com/ocp/ocp/internal/write/sheet"
)

// steady has a closed form. Under a cap of 1 in each unit of time, its one channel runs at 1 throughout
// and pushes by u / (1 + u) = 1/2, whose slope is 1/4. The rival takes away 1 in all.
const steady = `
horizon: 52
budget: 100
agents: [market]
channels:
  - {name: tv, gain: 1, saturation: 1, max_rate: 4}
  - {name: rival, gain: -1, fixed_rate: [[0, 0], [50, 0], [50, 0.5]]}
limits:
  - {name: cap, every: 1, max_spend: 1}
  - {name: loose, max_spend: 90}
`

// cart is the double integrator in the least time: full thrust until 1, and full brakes until 2.
const cart = `
horizon: {min: 0.1, max: 10}
model:
  states:
    x: {start: -1, change: v}
    v: {start: 0, change: u}
channels: [{name: u, min_rate: -1, max_rate: 1, cost: 0}]
objective: {type: formula, running: "-1"}
constraints: [{total: x, equals: 0}, {total: v, equals: 0}]
`

func solved(t *testing.T, problem string, changes ...string) Plan {
	t.Helper()
	file, err := load.Load("p.yaml", load.Options{FS: fstest.MapFS{"p.yaml": {Data: []byte(problem)}}, Set: changes})
	must(t, err)
	result, err := ocp.Solve(t.Context(), file.Problem, ocp.Settings{Starts: 2})
	must(t, err)
	campaign := Campaign{Problem: file.Problem, Name: "p.yaml", ObjectiveType: file.ObjectiveType, Start: file.Start}
	return Plan{Campaign: campaign.Until(result.Horizon), Result: result}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// printed is the plan as a terminal has it, with single spaces.
func printed(t *testing.T, p Plan) string {
	var out strings.Builder
	v := p.Valuation()
	sections := []page.Section{{
		Tables: []page.Table{{Table: p.Headline()}, {Table: v.Timeline(80)}, {Table: p.Timings()}},
		Text:   append(p.Remarks(), p.Title(), p.Outline(), p.ArcKey(), v.Idle(), p.Certainty()),
	}}
	for _, section := range append(sections, v.Summary(t.Context())...) {
		for _, table := range section.Tables {
			table.Print(&out)
		}
		out.WriteString(strings.Join(section.Text, "\n") + "\n")
	}
	return regexp.MustCompile(` +`).ReplaceAllString(out.String(), " ")
}

// published is the plan's picture and its report.
func published(t *testing.T, p Plan) (svg, html string) {
	t.Helper()
	drawing, err := p.Draw(t.Context())
	must(t, err)
	rules, err := compare.Rules{Problem: p.Problem, Model: p.Result.Model, Horizon: p.Horizon}.Entries(t.Context())
	must(t, err)
	report, err := p.Page(t.Context(), drawing, rules, nil)
	must(t, err)
	var picture, markup strings.Builder
	must(t, errors.Join(drawing.Figure().Write(&picture, "plan.svg"), report.Write(&markup)))
	return picture.String(), markup.String()
}

// readable is the text in a picture, which must be well formed.
func readable(t *testing.T, svg string) string {
	t.Helper()
	var words strings.Builder
	for decoder := xml.NewDecoder(strings.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return words.String()
		}
		must(t, err)
		if data, ok := token.(xml.CharData); ok {
			words.Write(data)
		}
	}
}

func mustHave(t *testing.T, got string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in:\n%.3000s", want, got)
		}
	}
}

func TestAPlanOfRatesIsToldWithItsReturnsAndLimits(t *testing.T) {
	got := printed(t, solved(t, steady))
	mustHave(t, got,
		"Without advertising -1.000\n",
		"tv interior 0.00 52.00 1 52.000\n",
		"tv +26.000 0.5000\n",
		"cap at most 1 1 +0.25\n",
		`"cap" is reached in 52 of its 52 periods`,
		"Limits not reached: loose.",
		"rival (not ours) 0 to 0.5 ··")
	if strings.Count(got, "rival") != 1 || strings.Count(got, "\n cap") != 1 {
		t.Errorf("the rival and the cap should have one row each:\n%s", got)
	}
}

func TestUnnamedLimitsAreToldApartByTheirPeriods(t *testing.T) {
	limits := "limits=[{start: 10, end: 20, max_spend: 1}, {start: 30, end: 40, max_spend: 1}]"
	got := printed(t, solved(t, steady, limits))
	mustHave(t, got, "the limit on all channels from 10 to 20 at most", "the limit on all channels from 30 to 40 at most")
}

func TestAResponseCurveIsTheSaturation(t *testing.T) {
	v := solved(t, steady, "channels.tv.max_rate=1.5").Valuation()
	spends, lifts := v.response(t.Context(), 0)
	for i, scale := range responseScales {
		rate := min(scale, 1.5)
		if math.Abs(spends[i]-52*rate) > 1e-4 || math.Abs(lifts[i]-52*rate/(1+rate)) > 1e-4 {
			t.Errorf("at a rate of %g, a spend of %g adds %g", rate, spends[i], lifts[i])
		}
	}
}

func TestASparklineDrawsTheRate(t *testing.T) {
	v := solved(t, steady, "channels.rival.fixed_rate=[[0,0],[13,0],[13,1],[26,1],[26,0.5],[39,0.5],[39,0.001]]").Valuation()
	if got := v.sparkline(1, 8); got != "··██▄▄▁▁" {
		t.Errorf("got %s", got)
	}
}

func TestPlainControlHasNoTalkOfAdvertising(t *testing.T) {
	plan := solved(t, cart)
	terminal := printed(t, plan)
	svg, html := published(t, plan)
	mustHave(t, terminal, "Horizon 2 chosen from 0.1 to 10", "u full 0.000 1.000 1\n least 1.000 2.000 -1\n", "x exactly 0 0 -1\n", "Residual")
	mustHave(t, readable(t, svg), "State x", "Costate of x", "State v", "Costate of v", "Switching function", "least")
	foreign := regexp.MustCompile(`(?i)agent|money|spen[dt]|budget|lift|water|advert|opinion|channel|\bNaN\b|\bInf\b`)
	for _, output := range []string{terminal, svg, html} {
		if word := foreign.FindString(output); word != "" {
			t.Errorf("%q is in %.60s", word, output)
		}
	}
}

// The cart's costates are 1 and 1 - t.
func TestCurvesHaveEveryStateAndCostate(t *testing.T) {
	curves, err := solved(t, cart).CurveSheet()
	must(t, err)
	exact := map[string]func(t float64) float64{
		"v":         func(t float64) float64 { return min(t, 2-t) },
		"costate_x": func(float64) float64 { return 1 },
		"costate_v": func(t float64) float64 { return 1 - t },
	}
	checked := 0
	for row := range curves.Rows {
		if want, known := exact[row[1].(string)]; known {
			checked++
			if math.Abs(row[3].(float64)-want(row[0].(float64))) > 1e-5 {
				t.Fatalf("wrong: %v", row)
			}
		}
	}
	if checked < 300 {
		t.Errorf("only %d rows", checked)
	}
}

func TestAPlanThatMissesItsConstraintsDoesNotLookFine(t *testing.T) {
	got := printed(t, solved(t, cart, "horizon=1"))
	mustHave(t, got, "Nearest plan found", "missed by", "Infeasible:")
	if strings.Contains(got, "is feasible") || strings.Contains(got, "multiplier") {
		t.Error(got)
	}
}

const markedUp = `
horizon: 4
budget: 9
agents: [a, b]
channels: [{name: tv, saturation: 1, max_rate: 4}]
limits: [{name: "<b>cap</b> & co", every: 1, max_spend: 1}]
scenarios:
  - {name: "=1+1", chance: 3}
  - {name: "<script>x</script>", chance: 1, set: {channels.tv.gain: 3}}
`

func TestScenariosAreValuedEachAndAveragedByChance(t *testing.T) {
	plan := solved(t, markedUp)
	mustHave(t, printed(t, plan), "With this plan 6.0000", "=1+1 75.0% 4.0000 0.0000 +4.0000", "25.0% 12.0000 0.0000 +12.0000")
	agents, err := plan.AgentSheet()
	must(t, err)
	for row := range agents.Rows {
		final, costate := row[slices.Index(agents.Header, "final_opinion")], row[slices.Index(agents.Header, "final_costate")]
		if math.Abs(final.(float64)-3) > 1e-6 || math.Abs(costate.(float64)-1) > 1e-6 {
			t.Errorf("%v: %v", agents.Header, row)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	plan := solved(t, markedUp)
	svg, html := published(t, plan)
	mustHave(t, readable(t, svg), "<script>x</script>")
	mustHave(t, html, "&lt;b&gt;cap&lt;/b&gt; &amp; co", "&lt;script&gt;x")
	if strings.Contains(svg+html, "<script") || strings.Contains(svg+html, "<b>") {
		t.Error("a name became markup")
	}

	curves, err := plan.CurveSheet()
	must(t, err)
	mustHave(t, written(t, curves, "curves.csv").String(), ",'=1+1\n")
	book, err := excelize.OpenReader(written(t, curves, "curves.xlsx"))
	must(t, err)
	const cell = "E5" // the first after the channel's three rows
	value, valueErr := book.GetCellValue("curves", cell)
	formula, formulaErr := book.GetCellFormula("curves", cell)
	must(t, errors.Join(valueErr, formulaErr))
	if value != "=1+1" || formula != "" {
		t.Errorf("value %q, formula %q", value, formula)
	}
}

func written(t *testing.T, s sheet.Sheet, name string) *bytes.Buffer {
	var file bytes.Buffer
	must(t, s.Write(&file, name))
	return &file
}

func TestAnInterruptLeavesOutOnlyWhatTakesMoreRuns(t *testing.T) {
	plan := solved(t, steady)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	drawing, err := plan.Draw(ended)
	must(t, err)
	if sections := plan.Valuation().Summary(ended); drawing.response != nil || drawing.states == nil || len(sections) != 1 {
		t.Errorf("%d response panels, %d of states, %d sections", len(drawing.response), len(drawing.states), len(sections))
	}
}
