package present

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ocp/ocp/calibrate"
	"github.com/ocp/ocp/internal/read/polls"
	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/page"
	"github.com/ocp/ocp/internal/write/text"
)

// Calibration is a campaign's fit to its polls.
type Calibration struct {
	Campaign
	Record   *polls.Record
	Result   *calibrate.Result
	Settings calibrate.Settings
	// By is the column that groups the gains, or "".
	By string
	// Scale is the file's network.scale.
	Scale float64
}

// Caveat is true of every calibration.
const Caveat = "If past spending followed the outcome, the gains are biased, and no interval here allows for that."

// Title names the calibration.
func (c Calibration) Title() string { return "Gains for " + c.Name }

// Outline describes the data in one line.
func (c Calibration) Outline() string {
	unit, missing := "agent", ""
	if slices.ContainsFunc(c.Record.Groups, func(members []int) bool { return len(members) > 1 }) {
		unit = "group"
	}
	if c.Record.Unanswered > 0 {
		missing = "; " + text.Count(c.Record.Unanswered, "value") + " missing"
	}
	first, last := c.Record.Span()
	if !c.Record.Start.IsZero() && slices.ContainsFunc(c.Record.Polls,
		func(p calibrate.Poll) bool { return p.Length > 0 }) {
		last -= 0.5 // a span's last day, and not the midnight that ends it
	}
	return fmt.Sprintf("%s of %s at %s, %s to %s%s", text.Count(len(c.Record.Answered()), "observation"),
		text.Count(c.Record.Polled(), unit),
		text.Count(len(c.Record.Waves()), "time"), c.Record.When(first),
		strings.TrimPrefix(c.Record.When(last), "time "), missing)
}

// Key says what the estimates are.
func (c Calibration) Key() string {
	return "Each estimate multiplies the channel's gain in the file. Where that is 1, it is how far a rate of 1 " +
		"moves the outcome in a unit of time."
}

// NetworkScale is the fitted value of network.scale, or nil.
func (c Calibration) NetworkScale() *calibrate.Estimate {
	s := c.Result.Scale
	if s == nil {
		return nil
	}
	return &calibrate.Estimate{Value: c.Scale * s.Value, StdError: c.Scale * s.StdError, Low: c.Scale * s.Low,
		High: c.Scale * s.High}
}

func doubtful(e calibrate.Estimate) bool { return e.Low <= 0 && 0 <= e.High }

func whose(g calibrate.Gain) string {
	if g.Feature == "" {
		return g.Group
	}
	if strings.Contains(g.Feature, "=") {
		return "+ if " + g.Feature
	}
	return "+ per " + g.Feature
}

// Gains has a row for each estimate.
func (c Calibration) Gains() *text.Table {
	table := &text.Table{Header: []string{"Channel", c.By, "Estimate", "Std. error", "95% interval", ""},
		Align: "llrrrl"}
	size := 0.0
	for _, g := range c.Result.Gains {
		if g.Feature == "" {
			size = max(size, math.Abs(g.Value))
		}
	}
	for _, g := range c.Result.Gains {
		number, note := text.Column(size, 4), ""
		if own := max(math.Abs(g.Value), g.StdError); g.Feature != "" || own < size/300 && own > size*1e-9 {
			number = text.Column(own, 3)
		}
		if doubtful(g.Estimate) {
			note = "may be 0"
		}
		table.Add(g.Channel, whose(g), number(g.Value), number(g.StdError), number(g.Low)+" to "+number(g.High), note)
	}
	if c.By == "" && c.Settings.Features == nil {
		dropColumn(table, 1)
	}
	return table
}

// family is the estimates of one channel.
type family struct {
	name string
	// levels are sorted by value.
	levels []calibrate.Gain
}

func (c Calibration) families() (all []family) {
	for _, g := range c.Result.Gains {
		if len(all) == 0 || all[len(all)-1].name != g.Channel {
			all = append(all, family{name: g.Channel})
		}
		if f := &all[len(all)-1]; g.Feature == "" {
			f.levels = append(f.levels, g)
		}
	}
	for _, f := range all {
		slices.SortStableFunc(f.levels, func(a, b calibrate.Gain) int { return cmp.Compare(a.Value, b.Value) })
	}
	return all
}

func (f family) quantile(share float64) float64 {
	return f.levels[int(math.Round(share*float64(len(f.levels)-1)))].Value
}

// Summary has a row for each channel, for when there are too many gains to list.
func (c Calibration) Summary() *text.Table {
	table := &text.Table{Header: []string{"Channel", "Gains", "Least", "Median", "Most", "May be 0"}, Align: "lrrrrr"}
	for _, f := range c.families() {
		number, unsure := text.Column(max(-f.quantile(0), f.quantile(1)), 3), 0
		for _, g := range f.levels {
			if doubtful(g.Estimate) {
				unsure++
			}
		}
		table.Add(f.name, text.Fixed(float64(len(f.levels)), 0), number(f.quantile(0)), number(f.quantile(0.5)),
			number(f.quantile(1)), text.Fixed(float64(unsure), 0))
	}
	return table
}

// Diagnostics are the other estimates, and how well the model does.
func (c Calibration) Diagnostics() *text.Table {
	r, table := c.Result, &text.Table{Align: "lrl"}
	add := func(label string, e *calibrate.Estimate) {
		if e != nil {
			table.Add(label, text.Number(e.Value, 3),
				"95% interval "+text.Number(e.Low, 3)+" to "+text.Number(e.High, 3))
		}
	}
	add("Common drift", r.Drift)
	add("Network scale", c.NetworkScale())
	add("Stubbornness", r.Stubbornness)
	for _, p := range r.Parameters {
		add(p.Name, &p.Estimate)
	}
	if r.Ridge > 0 && c.Settings.CrossValidate {
		table.Add("Ridge", text.Number(r.Ridge, 3), "by cross-validation")
	} else if r.Ridge > 0 {
		table.Add("Ridge", text.Number(r.Ridge, 3))
	}
	table.Add("Typical error", text.Number(r.RMSE, 3),
		"the fit explains "+text.Percent(max(0, r.RSquared))+" of the variance")
	if h := r.Holdout; h != nil {
		table.Add("Held-out error", text.Number(h.RMSE, 3), fmt.Sprintf("at the last %s; %s with no advertising "+
			"effect", text.Count(h.Waves, "time"), text.Number(h.RMSEWithoutAdvertising, 3)))
		table.Add("Plain average", text.Number(h.RMSEOfAverage, 3),
			"the error of the earlier data's mean at the same times")
	} else {
		table.Add("Held-out error", "none", "there are too few times to spare any")
	}
	return table
}

// Page is the report on a calibration.
func (c Calibration) Page(warnings []string) page.Page {
	const mostRows = 300
	r, told := c.Result, 0
	for _, g := range r.Gains {
		if !doubtful(g.Estimate) {
			told++
		}
	}
	stats := []page.Stat{
		{Label: "Told from zero", Value: text.Fixed(float64(told), 0), Note: "of " + text.Count(len(r.Gains), "gain")},
		{Label: "Typical error", Value: text.Number(r.RMSE, 3), Note: "of an observation, against the fit"},
	}
	lead := []string{fmt.Sprintf("The data tell %s of %s from zero.", stats[0].Value,
		text.Count(len(r.Gains), "gain"))}
	if h := r.Holdout; h != nil {
		verdict := "better"
		if h.RMSE >= h.RMSEWithoutAdvertising {
			verdict = "no better"
		}
		lead[0] += fmt.Sprintf(" Fitted without the last %s, the gains predict them %s than a model in which "+
			"advertising does nothing.", text.Count(h.Waves, "time"), verdict)
		stats = append(stats[:1], page.Stat{Label: "Held-out error", Value: text.Number(h.RMSE, 3),
			Note: "with these gains"},
			page.Stat{Label: "Held-out error", Value: text.Number(h.RMSEWithoutAdvertising, 3),
				Note: "with no advertising effect"},
			page.Stat{Label: "Held-out error", Value: text.Number(h.RMSEOfAverage, 3), Note: "of a plain average"})
	}
	figure := func(panels ...chart.Panel) *chart.Figure { return &chart.Figure{Title: c.Title(), Panels: panels} }
	fit := figure(c.pollsPanel(), c.spendingPanel())
	fit.SharedX = true
	table := c.Summary()
	if len(r.Gains) <= mostRows {
		table = c.Gains()
	}
	noise := fmt.Sprintf("Of the variance of an observation's error, about %s%% stays with its unit over time, and "+
		"%s%% moves all units at once. The intervals allow for both.",
		text.Fixed(100*r.SerialShare, 0), text.Fixed(100*r.SharedShare, 0))
	sections := []page.Section{
		{Title: "The fit", Text: []string{noise}, Figure: fit, Tables: []page.Table{{Table: c.Diagnostics()}}},
		{Title: "The gains", Text: []string{c.Key()}, Figure: figure(c.gainsPanel()),
			Tables: []page.Table{{Table: table}}},
		{
			Title: "What each channel does", Text: []string{c.ResponsesKey()},
			Figure: figure(c.channelPanels()...), Tables: []page.Table{{Table: c.Responses()}},
		},
	}
	if effects := c.Effects(); len(effects.Rows) > 0 {
		effects.Rows = effects.Rows[:min(len(effects.Rows), mostRows)]
		sections = append(sections, page.Section{Title: "Controls and pollsters",
			Tables: []page.Table{{Table: effects}}})
	}
	if r.Trials != nil {
		sections = append(sections, page.Section{
			Title: "The choice of terms", Text: c.Choice(), Tables: []page.Table{{Table: c.Trials()}},
		})
	}
	return page.Page{
		Title: c.Title(), Subtitle: c.Outline(), Lead: append(lead, Caveat), Stats: stats, Warnings: warnings,
		Sections: sections,
	}
}
