package load

import (
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/read/diag"
)

// warnOfUnused tells of what the file gives, but a model with its own states never reads.
// The linear model reads all of it unasked, so it is easily left out of an equation.
func (r *modelReader) warnOfUnused(top section, states *yaml.Node) {
	if r.faults.Len() > 0 {
		return
	}
	first := r.equations.States[0]
	if n := top.get("opinion"); n != nil && first.Start == nil && !r.used["opinion"] {
		r.warn(n, "the model does not use opinion, and %s starts at 0: give that state \"start: opinion\"",
			diag.Quote(first.Name))
	}
	for _, use := range [][2]string{{"drift", "drift"}, {"events", "drift"}, {"stubbornness", "stubbornness"}} {
		key, name := use[0], use[1]
		if n := top.get(key); n != nil && !r.used[name] {
			r.warn(n, "the key %s has no effect, since no formula uses %s: put that in a state's change", key, name)
		}
	}
	if r.file.Graph.Edges() > 0 && !r.usesPeers {
		r.warn(states, "the network has no effect, since no formula uses peers: "+
			"add a term such as peers(peer.%s - %[1]s)",
			inFormula(first.Name))
	}
	for _, entry := range r.file.Entries {
		if !r.used["push"] && !r.used[entry.Name] {
			r.warn(entry.Node, "the channel has no effect, since no formula uses %s or push: "+
				"put one in a state's change",
				inFormula(entry.Name))
		}
	}
}

// adviceOnName says what a model's formula lacks, where the name is a usual one on paper.
func (r *modelReader) adviceOnName(name string) string {
	stem, index, _ := strings.Cut(name, "_")
	known := r.known()
	switch {
	case name == "u":
		return "a control goes by its channel's name, and push is the sum of all of them"
	case name == "e":
		return "write e^x as exp(x)"
	case slices.Contains(known, stem) && (index == "i" || index == "j"):
		return "write the agent's own as " + stem + ", and another's as peer." + stem + " inside peers(...)"
	case diag.Nearest(name, known) != "":
		return r.hint(name, known)
	}
	return "give it a value under model.parameters; " + r.hint(name, known)
}
