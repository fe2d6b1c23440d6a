package load

import (
	"math"
	"slices"
	"strings"
	"time"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/fit/estimate"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/source"
	"github.com/ocp/ocp/internal/read/table"
	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/objectives"
	"github.com/ocp/ocp/pmp"
)

// Version is the newest version of the problem file.
const Version = 1

// File is a loaded problem, with what is known of where it came from.
type File struct {
	*Network
	Problem       *pmp.Problem
	ObjectiveType string
	// Start is the date of time 0, in UTC, or zero if there is none.
	Start time.Time
	// Origins tell where each of the problem's channels came from.
	Origins []Origin
	// Entries are the items under "channels".
	Entries []Entry
	// Districts names the districts of an objective of that type, in the order of its Seats.
	Districts []string
	// Uncertainty is that of calibrated gains, or nil.
	Uncertainty *estimate.Uncertainty
	// HighestRates has the highest rate of each channel that a calibration saw, or 0. It is nil without one.
	HighestRates []float64
	// Observed names the tables to calibrate on.
	Observed Observed
	// Size is the people that each agent stands for, or nil for 1 each.
	Size []float64

	limitNodes []*yaml.Node // for each of the problem's limits
}

// Reference is a file that the problem names.
type Reference struct {
	Key  string // as for --set: "agents", "network.edges" or "scenarios.0.set.network.edges"
	Node *yaml.Node
	Path string // as opened
}

// Load reads a problem file and all that it names.
func Load(path string, o Options) (*File, error) {
	d, err := Read(path, o)
	if err != nil {
		return nil, err
	}
	return d.Load(Supply{})
}

// begin checks the version and the top keys, and reads what the tables depend on.
func (d *Document) begin(supply Supply) (*loader, section, error) {
	l := &loader{Document: d, supply: supply, warnings: slices.Clone(d.warnings)}
	node := section{node: d.Root}.get("version")
	if version := l.number(node, "version", Version); version > Version {
		return nil, section{}, diag.Errorf(d.Pos(node), "the file is of version %g, "+
			"and this ocp reads up to version %d: upgrade ocp", version, Version)
	} else if version < Version {
		l.fail(node, "there is no version %g: use %d, or leave it out", version, Version)
	}
	top := l.section(d.Root, "a problem", problemKeys.Names()...)
	l.readFormats(top.get("formats"))
	return l, top, nil
}

func (l *loader) readFormats(n *yaml.Node) {
	s := l.section(n, "formats", formatKeys.Names()...)
	mark := l.choice(s.get("decimal"), "formats.decimal", "point", "comma")
	l.formats.Decimal = []table.Decimal{0, table.Point, table.Comma}[1+mark]
	l.formats.Dates = table.DateOrder(1 + l.choice(s.get("dates"), "formats.dates", "day-first", "month-first"))
	l.formats.Encoding = l.word(s.get("encoding"), "formats.encoding")
	if l.formats.Encoding != "" && !source.KnownEncoding(l.formats.Encoding) {
		l.fail(s.get("encoding"), "the encoding %s is unknown: use a name such as windows-1250, macintosh or shift_jis",
			diag.Quote(l.formats.Encoding))
	}
}

// Network reads the network and the agents alone, so the rest may be unfinished.
func (d *Document) Network(supply Supply) (*Network, error) {
	l, top, err := d.begin(supply)
	if err != nil {
		return nil, err
	}
	n := l.readNetwork(top)
	if l.faults.Len() > 0 {
		return nil, l.faults.Err()
	}
	return l.finish(n), nil
}

// Load reads the files that the document names, and builds the problem.
func (d *Document) Load(supply Supply) (*File, error) {
	l, top, err := d.begin(supply)
	if err != nil {
		return nil, err
	}
	f := l.readProblem(top, l.readNetwork(top))
	f.Observed = l.readObserved(top)
	l.readScenarios(f, top)
	if l.faults.Len() == 0 {
		l.reportInvalid(f, validateTerms(f.Problem))
	}
	f.Uncertainty = l.readCalibration(f, top.get("calibration"))
	if l.faults.Len() > 0 {
		return nil, l.faults.Err()
	}
	l.finish(f.Network)
	return f, nil
}

// readProblem reads all that one scenario has, once the network and the agents are known.
func (l *loader) readProblem(top section, n *Network) *File {
	l.readStart(top.get("start"))
	p := &pmp.Problem{Network: n.Graph, Budget: l.readBudget(top)}
	p.Horizon, p.MinHorizon = l.readHorizon(top)
	l.horizon = p.Horizon
	l.size = l.optional(top, "size", notNegative)
	f := &File{Problem: p, Start: l.start, Network: n, Size: l.size}
	if l.agents != nil {
		p.AgentNames = l.agents.IDs
	}
	p.Opinion = l.optional(top, "opinion", anyValue)
	p.Drift = l.optional(top, "drift", anyValue)
	p.Stubbornness = l.optional(top, "stubbornness", notNegative)
	p.Events = l.readEvents(top.get("events"))
	p.Steps = l.readSteps(top.get("step"))
	l.readChannels(f, top)
	l.readLimits(f, top.get("limits"))
	objective := l.short(top.get("objective"), "objective", objectiveKeys.Names()...)
	modelled := needsModel(p, top, objective)
	l.readObjective(f, objective, modelled)
	if modelled {
		l.readModel(f, top, objective)
	}
	return f
}

// readBudget gives +Inf if there is none.
func (l *loader) readBudget(top section) float64 {
	n := top.get("budget")
	if n == nil && top.get("model") == nil && top.get("limits") == nil {
		l.warn(nil, "there is no budget, so every channel may run whenever it helps: "+
			"give one, or write \"budget: inf\"")
	}
	if n == nil || isInfinity(n) {
		return math.Inf(1)
	}
	return l.amount(n, "budget", 0)
}

// validateTerms validates a linear problem as if it had one agent. The agents' values
// were checked as they were read, and a second pass over them is not free.
func validateTerms(p *pmp.Problem) error {
	if p.Equations != nil || slices.ContainsFunc(p.Scenarios, hasEquations) {
		return p.Validate()
	}
	alone, err := network.New(1, nil, network.Options{})
	if err != nil {
		return err
	}
	return onOneAgent(p, alone).Validate()
}

func onOneAgent(p *pmp.Problem, alone *network.Graph) *pmp.Problem {
	one := []float64{1}
	terms := &pmp.Problem{
		Network: alone, Horizon: p.Horizon, Budget: p.Budget, Objective: objectives.Linear{Weight: one},
		Channels: slices.Clone(p.Channels), Limits: p.Limits, Steps: p.Steps, When: p.When,
	}
	for k := range terms.Channels {
		terms.Channels[k].Gain, terms.Channels[k].Carryover = one, nil
	}
	for _, scenario := range p.Scenarios {
		if scenario.Problem != nil {
			scenario.Problem = onOneAgent(scenario.Problem, alone)
		}
		terms.Scenarios = append(terms.Scenarios, scenario)
	}
	return terms
}

func hasEquations(s pmp.Scenario) bool { return s.Problem != nil && s.Problem.Equations != nil }

func (l *loader) finish(n *Network) *Network {
	n.Document, n.Agents, n.Files, n.Formats = l.Document, l.agents, l.files, l.formats
	for _, warning := range slices.Concat(l.warnings, l.agents.warnings()) {
		if !slices.Contains(n.Warnings, warning) {
			n.Warnings = append(n.Warnings, warning)
		}
	}
	return n
}

// ReadTable reads another table, such as polls, with the problem's formats. The
// path is on the disk. The header has a name from each of the wanted lists.
func (n *Network) ReadTable(path string, want ...[]string) (*table.Table, error) {
	isAgent := func(id string) bool { return n.Agents.index.Find(id) >= 0 }
	return n.readTable(path, table.Options{Want: want, Named: isAgent})
}

func (n *Network) readTable(path string, o table.Options) (*table.Table, error) {
	text, sheet, err := table.Open(path, source.Options{Encoding: n.Formats.Encoding})
	if err != nil {
		return nil, unreadable(diag.Pos{}, path, nil, err)
	}
	o.Formats, o.Sheet = n.Formats, sheet
	return table.Parse(text, o)
}

// open reads the file that a node names. It changes nothing, so that two may run at once.
func (l *loader) open(n *yaml.Node) (text *source.Text, sheet string, err error) {
	path := l.Locate(n)
	if strings.TrimSpace(n.Value) == "" {
		return nil, "", diag.Errorf(l.Pos(n), "the path is empty: name a file")
	}
	if text, sheet, err = table.Open(path, source.Options{FS: l.fs, Encoding: l.formats.Encoding}); err != nil {
		return nil, "", unreadable(l.Pos(n), path, l.fs, err)
	}
	return text, sheet, nil
}
