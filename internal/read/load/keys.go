package load

import (
	"github.com/ocp/ocp/internal/read/graphfile"
	"github.com/ocp/ocp/internal/read/schema"
)

// This file is the one list of a problem file's keys. The parser refuses any other, and Schema describes these.

// Schema is the JSON Schema of a problem file.
func Schema() ([]byte, error) {
	return schema.Document("An ocp problem", problemKeys, "horizon", "channels")
}

// InlineSchema describes a problem within another file, which may supply any key that the problem lacks.
func InlineSchema() schema.Value { return schema.Section(problemKeys) }

// The forms of values.
var (
	number, word, flag = schema.Number, schema.Word, schema.Flag

	words        = schema.Either(word, schema.List(word))
	forEachAgent = schema.Either(word, schema.List(number), schema.Map(number))
	overTime     = schema.Either(number, schema.List(schema.List(number)))
	edgeList     = schema.Either(word, schema.List(schema.List(word)))
)

var key = schema.NewKey

const eachAgent = " A number, a list, a map by id, or a column."

var problemKeys = schema.Keys{
	key("version", number, "The version of the file's format: 1."),
	key("start", number, "The date of time 0. The unit of time is then the day, and dates may stand for times."),
	key("horizon", schema.Either(number, schema.Section(horizonKeys, "max")),
		"The deadline, as a time or a date; or {min, max}, between which the solver chooses it."),
	key("budget", number, "The most that all channels may spend. Default: no limit."),
	key("network", schema.Short(networkKeys), "Who influences whom. Default: no edges."),
	key("agents", words, "A table with an id column, or a list of ids. Default: the graph's nodes, or one agent."),
	key("recode", schema.Map(schema.Map(number)), "Words as numbers, by column: {ideology: {Liberal: 1}}."),
	key("fill", schema.Map(word), "The value of an empty cell, by column."),
	key("formats", schema.Section(formatKeys), "Settles ambiguous numbers, dates and encodings in tables."),
	key("size", forEachAgent, "The people that each agent stands for. Default 1."+eachAgent),
	key("opinion", forEachAgent, "Each agent's opinion at time 0. Default 0."+eachAgent),
	key("drift", forEachAgent, "A constant push on each agent's opinion. Default 0."+eachAgent),
	key("events", schema.List(schema.Section(eventKeys, "start", "end", "drift")), "More drift for a while."),
	key("stubbornness", forEachAgent, "How fast each agent returns to its first opinion. Default 0."+eachAgent),
	key("channels", schema.List(schema.Section(channelKeys)), "The ways to advertise, or a model's controls."),
	key("limits", schema.List(schema.Section(limitKeys)), "Bounds on what some channels spend in some span of time."),
	key("step", number, "A period, such as week, through which each channel holds one share of its full rate."),
	key("objective", schema.Short(objectiveKeys), "What to maximise. Default: the sum of the final opinions."),
	key("scenarios", schema.List(schema.Section(scenarioKeys)), "Several futures, for which one plan is made."),
	key("worst", number, "Maximise the mean over this worst share of the scenarios. Default 1; 0 is the worst one."),
	key("model", schema.Section(modelKeys), "Dynamics of your own, as formulas."),
	key("constraints", schema.List(schema.Section(constraintKeys, "total")), "Bounds that hold at the horizon."),
	key("observed", schema.Section(observedKeys), "The tables that ocp calibrate reads."),
	key("calibration", schema.Map(schema.Any), "The record that ocp calibrate leaves. It does not change the problem."),
	schema.Link,
}

var observedKeys = schema.Keys{
	key("polls", schema.Short(sourceKeys), "The table of what was measured: polls, or sales."),
	key("history", schema.Short(sourceKeys), "The table of past spending. It may be the same file."),
	key("controls", words, "Columns of the polls' table that move what was measured, but not opinion."),
}

var sourceKeys = schema.Keys{
	key("file", word, "The table's path."),
	key("where", schema.Map(words), "Keeps the rows that have one of the listed values in every listed column."),
	key("pivot", schema.Section(pivotKeys, "names", "values", "by"),
		"Makes a column of each answer, where each has a row."),
	key("columns", schema.Map(word), "The table's column, or a formula in its columns, for each of ocp's names."),
}

var pivotKeys = schema.Keys{
	key("names", word, "The column that says whose answer a row has."),
	key("values", word, "The column with the answers' numbers."),
	key("by", words, "The columns that the rows of one poll share."),
}

var horizonKeys = schema.Keys{
	key("min", number, "The earliest horizon. Default, and for 0: a millionth of max."),
	key("max", number, "The latest horizon."),
}

var formatKeys = schema.Keys{
	key("decimal", schema.Choice("point", "comma"), "The decimal mark in tables."),
	key("dates", schema.Choice("day-first", "month-first"), "How to read a date such as 03/04/2026."),
	key("encoding", word, "The encoding of text files that are not Unicode, such as windows-1250."),
}

var networkKeys = schema.Keys{
	key("edges", edgeList, "A graph file, or a list of [a, b] and [a, b, weight]."),
	key("direction", schema.Choice(Directions...),
		"For an edge from a to b: influences (a sways b), listens (a heeds b) or undirected, the default."),
	key("normalize", flag, "Whether the weights that each agent gives to others sum to 1 in magnitude."),
	key("scale", number, "Multiplies every weight, after normalize. Default 1."),
	key("signed", flag, "Allows negative weights, which pull an agent towards the opposite of another's opinion."),
	key("format", schema.Choice(graphfile.Formats...), "The graph file's format. Default: told from the file."),
	key("weight", word, "The column or attribute that holds the weights, or none."),
	key("source", word, "The column that holds each edge's first agent."),
	key("target", word, "The column that holds each edge's second agent."),
	key("header", flag, "Whether the first row of an edge list names its columns. Default: told from the file."),
	key("id", word, "The node attribute that holds the agents' ids."),
	key("relation", words, "The kinds of edge to keep, in a file that has several."),
	key("name", word, "The network to read, in a file that has several."),
}

var eventKeys = schema.Keys{
	key("start", number, "The time or date at which the event begins."),
	key("end", number, "The time at which the event ends, or its last day."),
	key("drift", forEachAgent, "The event's push on each opinion."+eachAgent),
}

var channelKeys = schema.Keys{
	key("name", word, "The channel's name, which stands for its push in formulas."),
	key("each", word, "A column. It makes a channel for each value, which reaches the agents with that value."),
	key("gain", forEachAgent, "How fast a unit rate moves each agent's opinion. Default 1."+eachAgent),
	key("audience", schema.Map(words), "Columns with the values that an agent must have. Default: everyone."),
	key("cost", schema.Short(costKeys), "price * rate ^ exponent, for each unit of time. A lone value is the price."),
	key("max_rate", overTime, "The full rate, or [[time, rate], ...] joined by straight lines. Default 1."),
	key("min_rate", number, "The channel never runs below this rate. Default 0; below 0 only if it costs 0."),
	key("fixed_rate", overTime, "Makes the channel someone else's: it runs so in every plan, outside the budget."),
	key("min_spend", number, "The least that the channel must spend. Default 0."),
	key("max_spend", number, "The most that the channel may spend. Default: no limit."),
	key("saturation", schema.Short(saturationKeys),
		"A rate u pushes by half * u^shape / (half^shape + u^shape), in place of u. A lone number is half."),
	key("half_life", number, "The time in which what the channel did to opinions halves. Default: it lasts."),
	key("carryover", forEachAgent,
		"What the channel did to each opinion before time 0. It adds to opinion, and fades by half_life."+eachAgent),
}

var costKeys = schema.Keys{
	key("price", overTime, "The cost of a unit rate for a unit of time, or [[time, price], ...]. Default 1."),
	key("exponent", number, "Below 1 for a volume discount, and above 1 where buying faster costs more. Default 1."),
	key("per_agent", flag, "Whether the cost is multiplied by the audience's total size."),
}

var saturationKeys = schema.Keys{
	key("half", number, "The rate that gives half of the greatest push."),
	key("shape", number, "Above 0, and above 1 for an S-shaped curve. Default 1."),
}

var limitKeys = schema.Keys{
	key("max_spend", number, "The most that the channels may spend together."),
	key("min_spend", number, "The least that the channels must spend together."),
	key("channels", words, "Channels, or entries with an each, by name. Default: all."),
	key("start", number, "The time or date from which the limit counts. Default 0."),
	key("end", number, "The time until which the limit counts, or its last day. Default: the horizon."),
	key("every", number, "A period, such as week or month, in each of which the limit holds."),
	key("name", word, "The limit's name in results. Default: its channels and times."),
}

var objectiveKeys = schema.Keys{
	key("type", schema.Choice(ObjectiveTypes...), "linear (the default), sigmoid, districts or formula."),
	key("weight", forEachAgent, "How much each agent counts. Default 1."+eachAgent),
	key("threshold", forEachAgent, "The opinion at which an agent is undecided. Default 0."+eachAgent),
	key("steepness", forEachAgent, "How sharply an agent decides. Default 1."+eachAgent),
	key("by", word, "For districts: the column that gives each agent's district."),
	key("seats", schema.Map(number), "For districts: the seats of each. Default 1."),
	key("sharpness", number, "For districts: how surely a lead wins. Default 20."),
	key("each", word, "For formula: each agent's term, such as weight * tanh(x)."),
	key("running", word, "A formula that is summed over the agents, integrated over time and added."),
	key("when", schema.List(schema.Short(dateKeys)), "When the objective counts. Default: at the horizon."),
}

var dateKeys = schema.Keys{
	key("time", number, "The time at which the objective counts, or the day at whose end it does."),
	key("start", number, "The start of a span over which its mean counts. Default 0."),
	key("end", number, "The end of that span, or its last day. Default: the horizon."),
	key("share", number, "What this time or span is multiplied by. Default 1."),
}

var scenarioKeys = schema.Keys{
	key("name", word, "The scenario's name in results."),
	key("chance", number, "Its chance, in proportion to the others'. Default: equal chances."),
	key("set", schema.Map(schema.Any), "Changes to the problem, as with --set: {channels.tv.gain: 0}."),
}

var modelKeys = schema.Keys{
	key("states", schema.Map(schema.Section(stateKeys, "change")), "The variables that every agent has, by name."),
	key("parameters", schema.Map(forEachAgent), "Values for each agent that formulas may use, by name."),
}

var stateKeys = schema.Keys{
	key("change", word, "A formula for the state's derivative in time."),
	key("start", forEachAgent, "The value at time 0: one for each agent, a parameter, or opinion. Default 0."),
}

var constraintKeys = schema.Keys{
	key("total", word, "A formula, whose sum over the agents at the horizon is bounded."),
	key("at_least", number, "The least that the total may be."),
	key("at_most", number, "The most that the total may be."),
	key("equals", number, "What the total must be."),
}
