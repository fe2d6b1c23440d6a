package study

import (
	"slices"
)

// failed is the status of a run without a plan.
const failed = "failed"

// Row is what one run found. Its JSON is the journal's stored format. A nil number is unknown.
type Row struct {
	Run    int    `json:"run"`
	Status string `json:"status"`

	Agents         *float64 `json:"agents,omitempty"`
	Edges          *float64 `json:"edges,omitempty"`
	OneWay         *float64 `json:"one_way,omitempty"`
	Components     *float64 `json:"components,omitempty"`
	RootComponents *float64 `json:"root_components,omitempty"`
	Directed       bool     `json:"directed,omitempty"`
	Spectrum       string   `json:"spectrum,omitempty"`

	Objective  *float64 `json:"objective,omitempty"`
	Baseline   *float64 `json:"baseline,omitempty"`
	Lift       *float64 `json:"lift,omitempty"`
	Spend      *float64 `json:"spend,omitempty"`
	WaterLevel *float64 `json:"water_level,omitempty"`
	PMPGap     *float64 `json:"pmp_gap,omitempty"`
	UpperBound *float64 `json:"upper_bound,omitempty"`

	Switches    *float64 `json:"switches,omitempty"`
	SwitchBound *float64 `json:"switch_bound,omitempty"`
	ModeBound   *float64 `json:"mode_bound,omitempty"`
	SignBound   *float64 `json:"sign_bound,omitempty"`
	Singular    *float64 `json:"singular_channels,omitempty"`

	PrintedBound  *float64       `json:"printed_bound,omitempty"`
	SymmetricLift *float64       `json:"symmetric_lift,omitempty"`
	SymmetricLoss *float64       `json:"symmetric_loss,omitempty"`
	Horizon       *float64       `json:"chosen_horizon,omitempty"`
	Channels      []ChannelSpend `json:"channels,omitempty"`

	Warnings string `json:"warnings,omitempty"`
	Error    string `json:"error,omitempty"`
}

// ChannelSpend is one channel's part of a run's spend.
type ChannelSpend struct {
	Name  string  `json:"name"`
	Spend float64 `json:"spend"`
}

// The extras are measures that a study must ask for.
const (
	printedBound  = "printed_bound"
	symmetricPlan = "symmetric_plan"
	channelSpend  = "channel_spend"
	chosenHorizon = "chosen_horizon"
)

const spendPrefix = "spend."

// measure is a column of numbers.
type measure struct {
	name, label string
	of          func(*Row) *float64
	// extra, if set, is what the study must ask for.
	extra string
	share bool
}

func graphMeasures() []measure {
	return []measure{
		{name: "agents", label: "Agents", of: func(r *Row) *float64 { return r.Agents }},
		{name: "edges", label: "Edges", of: func(r *Row) *float64 { return r.Edges }},
		{name: "one_way", label: "One-way pairs", of: func(r *Row) *float64 { return r.OneWay }, share: true},
		{name: "components", label: "Components", of: func(r *Row) *float64 { return r.Components }},
		{name: "root_components", label: "Root components", of: func(r *Row) *float64 { return r.RootComponents }},
	}
}

func planMeasures() []measure {
	return []measure{
		{name: "objective", label: "Objective", of: func(r *Row) *float64 { return r.Objective }},
		{name: "baseline", label: "Baseline", of: func(r *Row) *float64 { return r.Baseline }},
		{name: "lift", label: "Lift", of: func(r *Row) *float64 { return r.Lift }},
		{name: "spend", label: "Spend", of: func(r *Row) *float64 { return r.Spend }},
		{name: "water_level", label: "Water level", of: func(r *Row) *float64 { return r.WaterLevel }},
		{name: "pmp_gap", label: "PMP gap", of: func(r *Row) *float64 { return r.PMPGap }},
		{name: "upper_bound", label: "Upper bound", of: func(r *Row) *float64 { return r.UpperBound }},
		{name: "switches", label: "Switches used", of: func(r *Row) *float64 { return r.Switches }},
		{name: "switch_bound", label: "Proven bound", of: func(r *Row) *float64 { return r.SwitchBound }},
		{name: "switch_bound_modes", label: "Bound 2(a)", of: func(r *Row) *float64 { return r.ModeBound }},
		{
			name: "switch_bound_sign_changes", label: "Bound 2(b), corrected",
			of: func(r *Row) *float64 { return r.SignBound },
		},
		{name: "singular_channels", label: "Singular channels", of: func(r *Row) *float64 { return r.Singular }},
		{
			name: "printed_bound", label: "Bound 2(b), as printed", of: func(r *Row) *float64 { return r.PrintedBound },
			extra: printedBound,
		},
		{
			name: "symmetric_lift", label: "Lift of the symmetric plan",
			of: func(r *Row) *float64 { return r.SymmetricLift }, extra: symmetricPlan,
		},
		{
			name: "symmetric_loss", label: "Lift lost", of: func(r *Row) *float64 { return r.SymmetricLoss },
			extra: symmetricPlan, share: true,
		},
		{name: chosenHorizon, label: "Horizon", of: func(r *Row) *float64 { return r.Horizon }, extra: chosenHorizon},
	}
}

func spendMeasure(channel string) measure {
	spend := func(r *Row) *float64 {
		if k := slices.IndexFunc(r.Channels, func(c ChannelSpend) bool { return c.Name == channel }); k >= 0 {
			return &r.Channels[k].Spend
		}
		return nil
	}
	return measure{name: spendPrefix + channel, label: "Spend on " + channel, extra: channelSpend, of: spend}
}

func (s *Study) wants(extra string) bool { return extra == "" || slices.Contains(s.extras, extra) }

// outcomes are the measures of the plan that this study's rows have.
func (s *Study) outcomes(rows []*Row) []measure {
	measures := slices.DeleteFunc(planMeasures(), func(m measure) bool { return !s.wants(m.extra) })
	seen := map[string]bool{}
	for _, r := range rows {
		for _, c := range r.Channels {
			if !seen[c.Name] {
				seen[c.Name] = true
				measures = append(measures, spendMeasure(c.Name))
			}
		}
	}
	return measures
}
