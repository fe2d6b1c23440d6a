package cli

import (
	"github.com/ocp/ocp/directed"
	"github.com/ocp/ocp/internal/graph/survey"
)

// graphJSON is what graph --json prints. A list that is not known is null.
type graphJSON struct {
	Version          int  `json:"version"`
	Directed         bool `json:"directed"`
	Agents           int  `json:"agents"`
	Edges            int  `json:"edges"`
	SelfLoops        int  `json:"self_loops"`
	Components       int  `json:"components"`
	StrongComponents int  `json:"strong_components"`
	RootComponents   int  `json:"root_components"`
	QSC              bool `json:"qsc"`
	Acyclic          bool `json:"acyclic"`

	Spectrum       directed.SpectrumKind `json:"spectrum"`
	SpectrumReason *string               `json:"spectrum_reason"`
	TheoremCovers  *bool                 `json:"theorem_covers"`
	TheoremReasons []string              `json:"theorem_reasons"`
	Channels       []graphChannelJSON    `json:"channels,omitempty"`
	Warnings       []string              `json:"warnings"`

	JordanBlocks []jordanBlockJSON `json:"jordan_blocks"`
	Eigenvalues  []eigenvalueJSON  `json:"eigenvalues"`
	Roots        [][]string        `json:"roots"`
	SocialPower  []powerJSON       `json:"social_power"`
}

type graphChannelJSON struct {
	Name              string  `json:"name"`
	Reach             float64 `json:"reach"`
	PowerReach        float64 `json:"power_reach"`
	EarlyWorth        float64 `json:"early_worth"`
	LateWorth         float64 `json:"late_worth"`
	SwitchBound       *int    `json:"switch_bound"`
	SwitchBoundReason *string `json:"switch_bound_reason"`
}

type jordanBlockJSON struct {
	Eigenvalue float64 `json:"eigenvalue"`
	Size       int     `json:"size"`
}

type eigenvalueJSON struct {
	Real      float64 `json:"real"`
	Imaginary float64 `json:"imaginary"`
}

type powerJSON struct {
	Agent string  `json:"agent"`
	Power float64 `json:"power"`
}

// newGraphJSON lists the social power of the top agents.
func newGraphJSON(s *survey.Survey, names []string, top int, warnings []string) *graphJSON {
	g := s.Graph
	out := &graphJSON{
		Version: jsonVersion, Directed: g.Directed(), Agents: g.Agents(), Edges: g.Edges(), SelfLoops: g.SelfLoops(),
		Components: s.Weak, StrongComponents: len(s.Strong), RootComponents: len(s.Roots), QSC: s.QSC(),
		Acyclic:  s.Acyclic(),
		Spectrum: s.Spectrum.Kind, SpectrumReason: orNull(s.Spectrum.Reason), Warnings: orEmpty(warnings),
		SocialPower: make([]powerJSON, top),
	}
	covers, reasons := s.Coverage()
	out.TheoremCovers, out.TheoremReasons = covers, orEmpty(reasons)
	for _, c := range s.Channels {
		out.Channels = append(out.Channels, graphChannelJSON{
			Name: c.Name, Reach: c.Reach, PowerReach: c.PowerReach, EarlyWorth: c.EarlyWorth, LateWorth: c.LateWorth,
			SwitchBound: c.SwitchBound, SwitchBoundReason: orNull(c.SwitchBoundReason),
		})
	}
	for _, block := range s.Spectrum.Blocks {
		out.JordanBlocks = append(out.JordanBlocks, jordanBlockJSON(block))
	}
	for _, xi := range s.Spectrum.Eigenvalues {
		out.Eigenvalues = append(out.Eigenvalues, eigenvalueJSON{real(xi), imag(xi)})
	}
	for _, root := range s.Roots {
		out.Roots = append(out.Roots, agentNames(names, root))
	}
	for rank, i := range s.Ranking()[:top] {
		out.SocialPower[rank] = powerJSON{names[i], s.Power[i]}
	}
	return out
}

func agentNames(names []string, agents []int) []string {
	picked := make([]string, len(agents))
	for at, i := range agents {
		picked[at] = names[i]
	}
	return picked
}
