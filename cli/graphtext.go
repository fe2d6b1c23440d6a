package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ocp/ocp/directed"
	"github.com/ocp/ocp/internal/graph/survey"
	"github.com/ocp/ocp/internal/write/text"
)

// graphPrinter writes a survey for a person, with at most top rows in a list.
type graphPrinter struct {
	*call
	*survey.Survey
	names []string
	top   int
}

func (p graphPrinter) network() {
	p.structure()
	for _, section := range []func(){p.power, p.spectrum, p.theorem} {
		fmt.Fprintln(p.stdout)
		section()
	}
}

func (p graphPrinter) structure() {
	g, kind, edge := p.Graph, "An undirected", "edge"
	if g.Directed() {
		kind, edge = "A directed", "arrow"
	}
	prose := fmt.Sprintf("%s graph of %s and %s, in %s.",
		kind, text.Count(g.Agents(), "agent"), text.Count(g.Edges(), edge), text.Count(p.Weak, "part"))
	if g.SelfLoops() > 0 {
		prose += fmt.Sprintf(" Not counted, and of no effect: %s.", text.Count(g.SelfLoops(), "self-loop"))
	}
	if g.Directed() && p.Acyclic() {
		prose += " It has no cycles."
	} else if g.Directed() && len(p.Strong) > 1 {
		prose += fmt.Sprintf(" It has %s, the largest of %s.",
			text.Count(len(p.Strong), "strong component"), text.Count(len(slices.MaxFunc(p.Strong, bySize)), "agent"))
	}
	p.paragraph(prose)
	switch {
	case !g.Directed():
	case len(p.Strong) == 1:
		p.paragraph("It is strongly connected: everyone sways everyone, if only through others.")
	case p.QSC():
		p.paragraph("It is quasi-strongly connected: one root component sways everyone, and nobody outside sways it. " +
			"Its agents: " + p.some(p.Roots[0]) + ".")
	default:
		p.paragraph(fmt.Sprintf("It is not quasi-strongly connected: nobody outside sways any of its %s, "+
			"so they need never agree.", text.Count(len(p.Roots), "root component")))
		p.roots()
	}
}

func bySize(a, b []int) int { return len(a) - len(b) }

// some names a few agents, and counts the rest.
func (p graphPrinter) some(agents []int) string {
	const most, widest = 4, 24
	names := agentNames(p.names, agents[:min(len(agents), most)])
	for at, name := range names {
		names[at] = text.Shorten(name, widest)
	}
	if len(agents) > most {
		names = names[:most-1]
	}
	return text.ListFirst(names, len(agents))
}

// table prints the first rows of so many, and counts the rest.
func (p graphPrinter) table(t text.Table, rows int, row func(at int) []string) {
	for at := range min(rows, p.top) {
		t.Add(row(at)...)
	}
	if len(t.Rows) > 0 {
		t.Print(p.stdout)
	}
	if rows > p.top {
		fmt.Fprintf(p.stdout, "  %s more: raise --top to see them\n", text.Fixed(float64(rows-p.top), 0))
	}
}

func (p graphPrinter) roots() {
	if len(slices.MaxFunc(p.Roots, bySize)) == 1 {
		return // the table of social power names them
	}
	order, power := p.RootRanking()
	head := text.Table{Header: []string{"root component", "agents", "power"}, Align: "lrr"}
	p.table(head, len(order), func(at int) []string {
		root := p.Roots[order[at]]
		return []string{p.some(root), text.Fixed(float64(len(root)), 0), text.Percent(power[order[at]])}
	})
}

func (p graphPrinter) power() {
	const title = "Social power, an agent's share in the final mean opinion"
	if slices.Max(p.Power) == 0 && slices.Min(p.Power) == 0 {
		p.paragraph(title + ", is 0 for everyone: left alone, the negative edges bring that mean to 0.")
		return
	}
	if slices.Max(p.Power)-slices.Min(p.Power) <= 1e-9*p.Power[0] {
		p.paragraph(title + ", is the same for everyone.")
		return
	}
	ranking := slices.DeleteFunc(p.Ranking(), func(i int) bool { return p.Power[i] == 0 })
	if len(ranking) < len(p.Power) {
		p.paragraph(fmt.Sprintf("%s, lies with %s:", title, text.Count(len(ranking), "agent")))
	} else {
		p.paragraph(title + ":")
	}
	p.table(text.Table{Header: []string{"agent", "power"}, Align: "lr"}, len(ranking), func(at int) []string {
		return []string{p.some(ranking[at : at+1]), text.Percent(p.Power[ranking[at]])}
	})
}

func (p graphPrinter) spectrum() {
	s, matrix := p.Spectrum, "L"
	if p.Stubborn {
		matrix = "L, with stubbornness added,"
	}
	prose := fmt.Sprintf("The spectrum of %s is %s", matrix, s.Kind)
	switch detail := strings.TrimPrefix(s.Reason, "the spectrum is complex"); {
	case s.Kind == directed.Complex:
		prose += detail + "."
	case s.Kind == directed.Unknown:
		prose += ": " + s.Reason + "."
	case s.Blocks == nil:
		prose += ". Its Jordan blocks are not known: " + s.Reason + "."
	default:
		prose += "."
	}
	if rate := p.SlowestRate(); rate > 0 {
		prose += fmt.Sprintf(" The slowest mode that dies out does so at the rate %s.", text.Number(rate, 4))
	}
	if s.Blocks == nil {
		p.paragraph(prose)
		return
	}
	p.paragraph(prose + " " + chainsSummary(s.Blocks))
	p.blocks()
}

func chainsSummary(blocks []directed.JordanBlock) string {
	longest := slices.MaxFunc(blocks, func(a, b directed.JordanBlock) int { return a.Size - b.Size })
	if longest.Size == 1 {
		return "Every Jordan block has size 1."
	}
	return fmt.Sprintf("The largest Jordan block has size %d.", longest.Size)
}

// blocks gives a row to each eigenvalue, as in "9, 2, 1 (x40)".
func (p graphPrinter) blocks() {
	var values []float64
	var sizes [][]string
	for blocks := p.Spectrum.Blocks; len(blocks) > 0; {
		block, count := blocks[0], 1
		for count < len(blocks) && blocks[count] == block {
			count++
		}
		if len(values) == 0 || values[len(values)-1] != block.Eigenvalue {
			values = append(values, block.Eigenvalue)
			sizes = append(sizes, nil)
		}
		cell := fmt.Sprint(block.Size)
		if count > 1 {
			cell += fmt.Sprintf(" (x%d)", count)
		}
		sizes[len(sizes)-1], blocks = append(sizes[len(sizes)-1], cell), blocks[count:]
	}
	p.table(text.Table{Header: []string{"eigenvalue", "block sizes"}, Align: "rl"}, len(values), func(at int) []string {
		return []string{text.Number(values[at], 6), text.Shorten(strings.Join(sizes[at], ", "), p.width-20)}
	})
}

func (p graphPrinter) theorem() {
	covered, reasons := p.Coverage()
	switch {
	case covered == nil:
		p.paragraph("The paper's theorem may not cover this graph: " + reasons[0] + ". ocp solves it all the same, " +
			"with no bound on switches.")
	case *covered:
		p.paragraph("The paper's theorem covers this graph.")
	default:
		bounds := "with no bound on switches."
		if p.Spectrum.Kind == directed.Real {
			bounds = "and its bounds on switches still hold, since the spectrum is real."
		}
		p.paragraph("The paper's theorem does not cover this graph: " + strings.Join(reasons, "; ") +
			". ocp solves it all the same, " + bounds)
	}
}

func (p graphPrinter) channels(horizon float64) {
	fmt.Fprintln(p.stdout)
	prose := "What a unit of each channel's rate is worth long before the deadline, " +
		"when reach weighted by power counts, and at the deadline, when targeting does"
	if !p.Linear {
		prose += ", at the opinions reached without advertising"
	}
	p.paragraph(prose + ":")
	var gain, worth float64
	for _, c := range p.Channels {
		gain = max(gain, c.Reach, -c.Reach, c.PowerReach, -c.PowerReach)
		worth = max(worth, c.EarlyWorth, -c.EarlyWorth, c.LateWorth, -c.LateWorth)
	}
	gains, worths := text.Column(gain, 4), text.Column(worth, 4)
	t := text.Table{
		Header: []string{"channel", "mean gain", "by power", "early worth", "late worth", "most switches"},
		Align:  "lrrrrr",
	}
	var notes []string
	for _, c := range p.Channels {
		bound := "-"
		if c.SwitchBound != nil {
			bound = text.Fixed(float64(*c.SwitchBound), 0)
		} else if p.Spectrum.Kind == directed.Real {
			notes = append(notes, fmt.Sprintf("No bound for %s: %s.", c.Name, c.SwitchBoundReason))
		}
		t.Add(text.Shorten(c.Name, 30), gains(c.Reach), gains(c.PowerReach), worths(c.EarlyWorth), worths(c.LateWorth),
			bound)
	}
	t.Print(p.stdout)
	const settled = 3 // e-foldings
	if rate := p.SlowestRate(); rate > 0 && rate*horizon < settled {
		notes = append(notes, fmt.Sprintf("The early worth is a limit, which takes a time of about %s to near. "+
			"This campaign, of %s, is too short to reach it.",
			text.Number(settled/rate, 2), text.Number(horizon, 6)))
	}
	for _, note := range notes {
		p.paragraph(note)
	}
}
