package cli

import (
	"fmt"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/ocp/ocp/internal/graph/survey"
	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/pmp"
)

const usualTop = 10

func graphCommand() *command {
	return &command{
		name: "graph", operands: "[FILE]",
		summary: "describe a network: roots, social power, spectrum and Jordan blocks",
		about: "FILE is a graph file or a problem, by default ocp.yaml in the current folder. For a problem, " +
			"graph also gives each channel's early and late worth, and the most switches it can need.\n\n" +
			"With --direction influences, an edge from a to b means that a sways b. " +
			"With listens, it means that a heeds b.",
		examples: []string{
			"ocp graph campaign.yaml",
			"ocp graph follows.csv --direction listens --top 25",
			"ocp graph advice.graphml --direction influences --set network.normalize=true --json",
		},
		flags: []cli.Flag{
			choice("direction", "what an edge means, as a `DIRECTION`", "", load.Directions...),
			&cli.StringSliceFlag{
				Name: "set", KeepSpace: true,
				Usage: "change a key of the problem by `KEY=VALUE`, as in network.normalize=true, " +
					"which suits a graph file too; may be repeated",
			},
			&cli.IntFlag{
				Name: "top",
				Usage: fmt.Sprintf("show `N` rows of each list (default: %d; in JSON, everyone's social power)",
					usualTop),
			},
			jsonFlag(),
		},
		run: runGraph,
	}
}

func runGraph(c *call) error {
	top, asJSON := c.flags.Int("top"), c.flags.Bool("json")
	if top < 0 {
		return fmt.Errorf("--top needs 0 or more, not %d", top)
	}
	if len(c.operands) == 0 {
		if _, err := os.Lstat(defaultFile); err != nil {
			return fmt.Errorf("there is no %s here: name a graph file or a problem, or start from an example with: "+
				"ocp init hierarchy", defaultFile)
		}
		c.note("using %s", defaultFile)
	}
	network, problem, err := c.readGraph(c.operand(0, defaultFile))
	if err != nil {
		return err
	}
	for _, note := range network.Notes {
		c.note("%s", note)
	}
	c.warn(network.Warnings...)
	var stubbornness []float64
	if problem != nil {
		stubbornness = problem.Stubbornness
	}
	c.begin("working out the roots, social power and spectrum")
	s, err := survey.Network(c.ctx, network.Graph, stubbornness)
	if err != nil {
		return err
	}
	names := network.Agents.IDs
	if !c.flags.IsSet("top") {
		top = usualTop
		if asJSON {
			top = len(names)
		}
	}
	printer := graphPrinter{c, s, names, top}
	c.progress.clear()
	if !asJSON {
		printer.network()
	}
	if problem != nil {
		c.begin("valuing the channels")
		if err := s.AddChannels(c.ctx, problem); err != nil {
			return err
		}
		c.progress.clear()
		if !asJSON {
			printer.channels(problem.Horizon)
		}
	}
	c.flush()
	c.warn(s.Warnings...)
	if asJSON {
		return c.printJSON(newGraphJSON(s, names, min(top, len(names)), slices.Concat(network.Warnings, s.Warnings)))
	}
	return nil
}

// readGraph reads a graph file or a problem file. The problem is nil unless the file has channels.
func (c *call) readGraph(path string) (*load.Network, *pmp.Problem, error) {
	options := load.Options{Set: slices.Clone(c.flags.StringSlice("set")), Stdin: c.stdin}
	if direction := c.flags.String("direction"); direction != "" {
		change := "network.direction=" + direction
		options.Set = append(options.Set, change)
		options.Flags = map[string]string{change: "--direction " + direction}
	}
	c.beginReading(path)
	read := load.GraphDocument
	if path == "-" || load.IsProblem(path, nil) {
		read = load.Read
	}
	document, err := read(path, options)
	if err != nil {
		return nil, nil, err
	}
	if load.Child(document.Root, "channels") == nil {
		network, err := document.Network(load.Supply{})
		return network, nil, err
	}
	file, err := document.Load(load.Supply{})
	if err != nil {
		return nil, nil, err
	}
	return file.Network, file.Problem, nil
}
