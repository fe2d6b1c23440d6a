package study

import (
	"github.com/ocp/ocp"
	"github.com/ocp/ocp/internal/graph/randgraph"
	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/internal/read/schema"
	"github.com/ocp/ocp/pmp"
)

// This file is the one list of a study file's keys. The parser refuses any other, and Schema describes these.

// Schema is the JSON Schema of a study file.
func Schema() ([]byte, error) { return schema.Document("An ocp study", studyKeys) }

// The words that keys choose among.
var (
	families = names(randgraph.ErdosRenyi, randgraph.PreferentialAttachment, randgraph.SmallWorld,
		randgraph.Blocks, randgraph.DAG)
	methods      = names(ocp.Auto, ocp.Sweep, ocp.Shooting, ocp.Switching, ocp.LateDeciders)
	costateForms = names(pmp.AutoCostate, pmp.Jordan, pmp.MatrixFree)
	extras       = []string{printedBound, symmetricPlan, channelSpend, chosenHorizon}
)

func names[Word ~string](words ...Word) []string {
	list := make([]string, len(words))
	for i, w := range words {
		list[i] = string(w)
	}
	return list
}

var studyKeys = schema.Keys{
	schema.NewKey("version", schema.Number, "The version of the file's format: 1."),
	schema.NewKey("title", schema.Word, "The title of the plot. Default: the file's name."),
	schema.NewKey("seed", schema.Number, "Decides all that is random. Default 0."),
	schema.NewKey("replicates", schema.Number, "The runs for each cell of the grid. Default 1."),
	schema.NewKey("problem", schema.Either(schema.Word, load.InlineSchema()),
		"A problem file, or the problem's own keys."),
	schema.NewKey("graph", schema.Section(graphKeys), "A random graph, in place of the problem's edges and direction."),
	schema.NewKey("values", schema.Map(distributionForm()), "Random columns of the agents table, by name."),
	schema.NewKey("solver", schema.Section(solverKeys), "Settings, as the flags of ocp solve."),
	schema.NewKey("grid", schema.Map(schema.Either(schema.Section(rangeKeys), schema.Any)),
		"Paths, as for --set, each with a list of values or {from, to, step}. Every combination is a cell."),
	schema.NewKey("extras", schema.Either(schema.Choice(extras...), schema.List(schema.Choice(extras...))),
		"Further columns of the results."),
	schema.NewKey("plot", schema.Section(plotKeys), "What the plot shows."),
	schema.Link,
}

var graphKeys = schema.Keys{
	schema.NewKey("family", schema.Choice(families...), "The kind of random graph."),
	schema.NewKey("agents", schema.Number, "The number of agents."),
	schema.NewKey("connected", schema.Flag, "Whether to draw again until the graph is in one piece."),
	schema.NewKey("weight", distributionForm(), "The weight of each pair, as a number or a distribution. Default 1."),
	schema.NewKey("probability", schema.Number, "For erdos-renyi and dag: the chance that a pair is joined."),
	schema.NewKey("degree", schema.Number, "The mean number of an agent's neighbours."),
	schema.NewKey("rewire", schema.Number, "For small-world: the chance that an edge leaves the ring."),
	schema.NewKey("blocks", schema.Number, "For blocks: their number."),
	schema.NewKey("within", schema.Number, "For blocks: the chance of an edge within one."),
	schema.NewKey("between", schema.Number, "For blocks: the chance of an edge between two."),
	schema.NewKey("rooted", schema.Flag, "For dag: whether all but the first agent have a leader."),
	schema.NewKey("one_way", schema.Number, "The chance that an edge keeps only one direction. Default 0."),
	schema.NewKey("arrows", schema.Choice("random", "downhill"),
		"Which direction a one-way edge keeps. Default random."),
}

var solverKeys = schema.Keys{
	schema.NewKey("method", schema.Choice(methods...), "The method. Default auto."),
	schema.NewKey("costate", schema.Choice(costateForms...), "The form of the costates. Default auto."),
	schema.NewKey("starts", schema.Number, "The starts to search from. Default: by the problem's size."),
	schema.NewKey("max_switches", schema.Number, "The most times that a channel may switch on or off."),
	schema.NewKey("gap", schema.Number, "Prove that no plan is better by more than this share of the lift."),
	schema.NewKey("time_limit", schema.Word, "The most time for each solve, such as 30s."),
}

var plotKeys = schema.Keys{
	schema.NewKey("x", schema.Word, "A key of the grid. Default: the first with numbers."),
	schema.NewKey("y", schema.Any, "Measures, a panel each; an inner list shares a panel. Default: lift and switches."),
	schema.NewKey("largest", schema.Flag, "Whether to draw each cell's largest value too."),
}

var rangeKeys = schema.Keys{
	schema.NewKey("from", schema.Number, "The first value."),
	schema.NewKey("to", schema.Number, "The last value."),
	schema.NewKey("step", schema.Number, "The difference between values."),
}

func distributionForm() schema.Value {
	keys := schema.Keys{schema.NewKey("choice", schema.Any, "Words to choose among, as a list or with their chances.")}
	for _, law := range laws() {
		parameters := schema.Either(schema.Number, schema.List(schema.Number))
		keys = append(keys, schema.NewKey(law.name, parameters, law.parameters+", with "+law.rule+"."))
	}
	return schema.Either(schema.Number, schema.Section(keys))
}
