package load

import (
	"cmp"
	"errors"
	"math"
	"reflect"
	"slices"
	"strconv"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/control/problem"
	"github.com/ocp/ocp/internal/numeric/sparse"
	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/network"
	"github.com/ocp/ocp/pmp"
)

// One plan serves every scenario, so none may change what a plan is, or what it costs.
var (
	sharedKeys = []string{"version", "start", "horizon", "budget", "agents", "limits", "step", "constraints",
		"scenarios", "worst", "calibration", "observed"}
	sharedChannelKeys = []string{"name", "each", "cost", "max_rate", "min_rate", "fixed_rate", "min_spend", "max_spend"}
)

const oneForAll = "one plan serves every scenario, so change gains, opinions, the network or the model instead"

// readScenarios reads the scenarios and worst. It loads a scenario's problem only if the file's own has no fault.
func (l *loader) readScenarios(f *File, top section) {
	p := f.Problem
	sound := l.faults.Len() == 0
	n := top.get("scenarios")
	items := l.items(n, "scenarios", "[{name: calm}, {name: stormy, set: {drift: -0.1}}]", problem.MostScenarios)
	if len(items) > 0 && !l.room(n, len(items)*len(p.Channels), "channels in all the scenarios") {
		return
	}
	networks := []builtNetwork{{l.Root, f.Network, l.agents}}
	named := map[string]bool{}
	sections := make([]section, len(items))
	for i, item := range items {
		s := l.section(item, "a scenario", scenarioKeys.Names()...)
		scenario := pmp.Scenario{
			Name: cmp.Or(l.word(s.name("name"), "a scenario's name"), "scenario "+strconv.Itoa(i+1)),
		}
		if named[scenario.Name] {
			l.fail(item, "there is already a scenario called %s: give this one another name", diag.Quote(scenario.Name))
		}
		named[scenario.Name] = true
		if changed := l.applySet(s.get("set")); changed != nil && sound {
			known := len(l.files)
			scenario.Problem = l.loadScenario(p, scenario.Name, changed, s.get("set"), &networks)
			for j := known; j < len(l.files); j++ {
				l.files[j].Key = "scenarios." + strconv.Itoa(i) + ".set." + l.files[j].Key
			}
		}
		p.Scenarios = append(p.Scenarios, scenario)
		sections[i] = s
	}
	l.readChances(p.Scenarios, sections, n)
	p.Worst = l.readWorst(top.get("worst"), n != nil)
}

func (l *loader) readChances(scenarios []pmp.Scenario, sections []section, list *yaml.Node) {
	given := slices.ContainsFunc(sections, func(s section) bool { return s.get("chance") != nil })
	total := 0.0
	for i, s := range sections {
		if given {
			l.need(s, "chance", "give every scenario a chance, or none for equal chances")
		}
		scenarios[i].Chance = l.amount(s.get("chance"), "the chance", 1)
		total += scenarios[i].Chance
	}
	if given && (total == 0 || math.IsInf(total, 0)) {
		l.fail(list, "the chances add up to %g: use ones that add up to about 1", total)
	}
}

func (l *loader) readWorst(n *yaml.Node, hasScenarios bool) *float64 {
	if n == nil {
		return nil
	}
	worst := l.number(n, "worst", 1)
	if worst < 0 || worst > 1 {
		l.fail(n, "worst is %g: use a share from 0, for the worst scenario, to 1, for the mean of all", worst)
	}
	if !hasScenarios {
		l.warn(n, "there are no scenarios, so worst has no effect: list some, or remove it")
		return nil
	}
	return &worst
}

// applySet returns the document as a scenario changes it, or nil if there is no change or a fault.
func (l *loader) applySet(set *yaml.Node) *Document {
	before := l.faults.Len()
	changed := *l.Document
	l.pairs(set, "a scenario's set", "{channels.tv.gain: 0}", func(path, value *yaml.Node) {
		root, err := change{line: path.Line, value: value}.at(changed.Root, clean(path.Value))
		if !l.faults.JoinAt(l.Pos(path), err) {
			return
		}
		if what := sharedChange(changed.Root, root); what != "" {
			l.fail(path, "a scenario may not change %s: %s", what, oneForAll)
			return
		}
		changed.Root = root
	})
	if l.faults.Len() > before || changed.Root == l.Root {
		return nil
	}
	return &changed
}

// sharedChange names what differs between two problems but must be shared, or returns "".
func sharedChange(before, after *yaml.Node) string {
	for _, key := range sharedKeys {
		if !sameKeys(before, after, key) {
			return key
		}
	}
	old, changed := Child(before, "channels"), Child(after, "channels")
	if old == changed || old == nil {
		return ""
	}
	if len(old.Content) != len(changed.Content) {
		return "which channels there are"
	}
	for k := range old.Content {
		for _, key := range sharedChannelKeys {
			if !sameKeys(old.Content[k], changed.Content[k], key) {
				return "a channel's " + key
			}
		}
	}
	return ""
}

// sameKeys reports whether two mappings agree in some keys.
func sameKeys(a, b *yaml.Node, keys ...string) bool {
	return !slices.ContainsFunc(keys, func(key string) bool { return !sameValue(Child(a, key), Child(b, key)) })
}

func sameValue(a, b *yaml.Node) bool {
	if a == nil || b == nil {
		return IsNull(a) && IsNull(b)
	}
	return a == b || a.Kind == b.Kind && a.Value == b.Value && slices.EqualFunc(a.Content, b.Content, sameValue)
}

// loadScenario builds the problem of a changed document. It returns nil after a fault.
func (l *loader) loadScenario(
	base *pmp.Problem, name string, d *Document, set *yaml.Node, networks *[]builtNetwork,
) *pmp.Problem {
	future, top, err := d.begin(l.supply)
	if !l.faults.Join(err) {
		return nil
	}
	n := future.reuseNetwork(top, networks)
	if future.agents != nil && !slices.Equal(future.agents.IDs, l.agents.IDs) {
		l.fail(set, "the network of scenario %s has other agents, or another order of them: list them under agents",
			diag.Quote(name))
		return nil
	}
	p := future.readProblem(top, n).Problem
	l.adopt(future, name)
	if future.faults.Len() > 0 {
		return nil
	}
	if what := differentTerms(base, p); what != "" {
		l.fail(set, "scenario %s changes %s: %s", diag.Quote(name), what, oneForAll)
	}
	shareValues(p, base)
	return p
}

// adopt takes over what a scenario's loader found.
func (l *loader) adopt(future *loader, name string) {
	var faults *diag.List
	if errors.As(future.faults.Err(), &faults) {
		for _, err := range faults.Unwrap() {
			var fault *diag.Error
			if errors.As(err, &fault) {
				l.faults.Add(fault.Pos, "in scenario %s, %s", diag.Quote(name), fault.Message)
			}
		}
	}
	l.warnings = append(l.warnings, future.warnings...)
	for _, file := range future.files {
		if !slices.ContainsFunc(l.files, func(known Reference) bool { return known.Node == file.Node }) {
			l.files = append(l.files, file)
		}
	}
}

// differentTerms finds the changes to channels that come by way of another key, such as size or fill.
func differentTerms(base, p *pmp.Problem) string {
	if len(p.Channels) != len(base.Channels) {
		return "which channels there are"
	}
	terms := func(c pmp.Channel) []any {
		return []any{c.Name, c.Cost, c.PriceIndex, c.MaxRate, c.MinRate, c.FixedRate, c.MinSpend, c.MaxSpend}
	}
	for k, c := range p.Channels {
		if !reflect.DeepEqual(terms(c), terms(base.Channels[k])) {
			return "the cost or the rates of " + diag.Quote(base.Channels[k].Name)
		}
	}
	return ""
}

// shareValues lets go of a scenario's copies of what it did not change.
func shareValues(p, base *pmp.Problem) {
	share := func(own *[]float64, original []float64) {
		if slices.Equal(*own, original) {
			*own = original
		}
	}
	share(&p.Opinion, base.Opinion)
	share(&p.Drift, base.Drift)
	share(&p.Stubbornness, base.Stubbornness)
	for k := range min(len(p.Channels), len(base.Channels)) {
		share(&p.Channels[k].Gain, base.Channels[k].Gain)
	}
	p.Limits, p.Steps = base.Limits, base.Steps
}

// builtNetwork is a graph and its agents, with the document that they were read for.
type builtNetwork struct {
	root    *yaml.Node
	network *Network
	agents  *Agents
}

// reuseNetwork is readNetwork, but reads no file if a network that was built differs in its scale at most.
func (l *loader) reuseNetwork(top section, built *[]builtNetwork) *Network {
	for _, known := range slices.Backward(*built) {
		if sameKeys(known.root, l.Root, "network", "recode", "fill", "formats") {
			l.agents = known.agents
			return known.network
		}
	}
	n := l.rescaled((*built)[0])
	if n == nil {
		n = l.readNetwork(top)
	}
	if l.faults.Len() == 0 {
		*built = append(*built, builtNetwork{l.Root, n, l.agents})
	}
	return n
}

// rescaled returns a known network at this document's scale, or nil if more than that differs.
func (l *loader) rescaled(known builtNetwork) *Network {
	old := l.short(Child(known.root, "network"), "network", networkKeys.Names()...)
	changed := l.short(Child(l.Root, "network"), "network", networkKeys.Names()...)
	others := slices.DeleteFunc(networkKeys.Names(), func(key string) bool { return key == "scale" })
	if !sameKeys(known.root, l.Root, "recode", "fill", "formats") || !sameKeys(old.node, changed.node, others...) {
		return nil
	}
	factor := l.amount(changed.get("scale"), "scale", 1) / l.amount(old.get("scale"), "scale", 1)
	if !(factor > 0) || math.IsInf(factor, 0) {
		return nil
	}
	n := *known.network
	scaled, err := (*sparse.Graph)(n.Graph).Scaled(factor)
	l.faults.JoinAt(l.Pos(changed.get("scale")), err)
	n.Graph = (*network.Graph)(scaled)
	l.agents = known.agents
	return &n
}
