package present

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ocp/ocp/internal/control/goal"
	"github.com/ocp/ocp/internal/numeric/num"
	"github.com/ocp/ocp/internal/write/chart"
	"github.com/ocp/ocp/internal/write/page"
	"github.com/ocp/ocp/internal/write/text"
	"github.com/ocp/ocp/objectives"
)

const agentsListed = 12

// LateDeciders returns the late deciders whose opinions are worth most, up to a
// limit, and the number of them all. The list is nil unless the objective counts votes.
func (p Plan) LateDeciders(limit int) (leading []int, count int) {
	late := p.Result.LateDeciders()
	if len(late) == 0 {
		return late, 0
	}
	return top(late, p.Result.Prices(), limit), len(late)
}

// top sorts agents by a score, highest first, and returns the first few.
func top(agents []int, score []float64, limit int) []int {
	return num.SortByFalling(agents, score)[:min(limit, len(agents))]
}

// chance is the probability that agent i votes for us at opinion x.
func chance(votes *objectives.Sigmoid, i int, x float64) float64 {
	return 1 / (1 + math.Exp(-votes.Steepness[i]*(x-votes.Threshold[i])))
}

// agentSections say who was won and who decides late, or else who moved most. There are
// none without several agents and a baseline, or where the first state is not known to be an opinion.
func (p Plan) agentSections() ([]page.Section, error) {
	votes := goal.Of(p.Objective).Votes
	if p.agents() == 1 || p.Result.NoBaseline || p.Equations != nil && votes == nil {
		return nil, nil
	}
	c, err := p.follow()
	if err != nil {
		return nil, err
	}
	idle, err := c.at(future.meanIdle, p.Horizon)
	if err != nil {
		return nil, err
	}
	final := p.Result.Opinions()
	idle = idle[:len(final)]
	var sections []page.Section
	if votes == nil {
		sections = []page.Section{p.movers(idle, final)}
	} else {
		sections = []page.Section{p.won(votes, idle, final), p.lateSection(votes, idle, final)}
	}
	if p.Scenarios != nil {
		sections[0].Text = append(sections[0].Text, "Each opinion here is its mean over the scenarios.")
	}
	if p.When != nil {
		sections[0].Text = append(sections[0].Text,
			"These are opinions at the deadline, whatever other dates the objective counts.")
	}
	return sections, nil
}

func (p Plan) won(votes *objectives.Sigmoid, idle, final []float64) page.Section {
	var agents [4]int
	var weight, gained [4]float64
	var wonOver []string
	before, after := make([]float64, len(idle)), make([]float64, len(idle))
	for i, theta := range votes.Threshold {
		group := slices.Index([][2]bool{{false, true}, {true, true}, {false, false}, {true, false}},
			[2]bool{idle[i] > theta, final[i] > theta})
		before[i], after[i] = chance(votes, i, idle[i]), chance(votes, i, final[i])
		agents[group]++
		weight[group] += votes.Weight[i]
		gained[group] += votes.Weight[i] * (after[i] - before[i])
		if group == 0 {
			wonOver = append(wonOver, p.Agent(i))
		}
	}
	table := &text.Table{
		Header: []string{"at the deadline", "agents", "weight", "expected votes gained"}, Align: "lrrr",
	}
	amount := text.Column(floats.Sum(votes.Weight), 4)
	for group, name := range []string{"won over", "ours either way", "not won", "lost"} {
		table.Add(name, text.Fixed(float64(agents[group]), 0), amount(weight[group]), signed(amount(gained[group])))
	}
	words := "An agent is won over if it ends above its threshold with the plan, and would not without advertising."
	if wonOver != nil {
		words += " Won over: " + text.Few(wonOver, mostNamed) + "."
	}
	section := page.Section{Title: "Who was won", Text: []string{words}, Tables: []page.Table{{Table: table}}}
	if len(idle) >= 20 {
		section.Figure = chanceFigure(before, after)
	}
	return section
}

// chanceFigure is a histogram of the chances of a vote, with and without the plan.
func chanceFigure(before, after []float64) *chart.Figure {
	const bins = 10
	steps := func(chances []float64) (x, y []float64) {
		var counts [bins]float64
		for _, c := range chances {
			counts[min(int(c*bins), bins-1)]++
		}
		for bin, count := range counts {
			x = append(x, float64(bin)/bins, float64(bin+1)/bins)
			y = append(y, count, count)
		}
		return x, y
	}
	x, with := steps(after)
	_, without := steps(before)
	return &chart.Figure{Title: "Agents by their chance of a vote for us, with and without the plan",
		Panels: []chart.Panel{{
			X: chart.Axis{Label: "Chance of a vote for us", Max: 1,
				Percent: true}, Y: chart.Axis{Label: "Agents", Zero: true, Whole: true}, Height: 115,
			Marks: []chart.Mark{
				chart.Band{Name: "with the plan", X: x, Low: make([]float64, len(x)),
					High: with, Color: chart.Fade(chart.Color(0), 0.55)},
				chart.Line{Name: "without advertising", X: x, Y: without, Color: chart.Ink, Dashed: true, Width: 1.1},
			},
		}}}
}

func (p Plan) lateSection(votes *objectives.Sigmoid, idle, final []float64) page.Section {
	section := page.Section{Title: "Who decides late"}
	leading, count := p.LateDeciders(agentsListed)
	if count == 0 {
		section.Text = []string{
			"No agent ends near enough to its threshold for a little more advertising to change its vote.",
		}
		return section
	}
	words := fmt.Sprintf("Late deciders end near their threshold, "+
		"where a little more advertising would change a vote: %s of %s.",
		text.Fixed(float64(count), 0), text.Count(len(final), "agent"))
	if count > len(leading) {
		words += " These matter most; --agents writes them all."
	}
	prices := p.Result.Prices()
	price := text.Column(prices[leading[0]], 3)
	table := &text.Table{Header: []string{"agent", "chance without",
		"chance with the plan", "worth of a unit of opinion"}, Align: "lrrr"}
	for _, i := range leading {
		table.Add(p.Agent(i), share(chance(votes, i, idle[i]), 1), share(chance(votes, i, final[i]), 1),
			price(prices[i]))
	}
	section.Text, section.Tables = []string{words}, []page.Table{{Table: table}}
	return section
}

func (p Plan) movers(idle, final []float64) page.Section {
	prices := p.Result.Prices()
	effects := floats.SubTo(make([]float64, len(final)), final, idle)
	if floats.Norm(prices, 1) > 0 { // a mean over a span puts no price on its last moment
		floats.Mul(effects, prices)
	}
	leading := top(num.Indices(len(final)), effects, agentsListed)
	opinion := text.Column(max(floats.Norm(idle, math.Inf(1)), floats.Norm(final, math.Inf(1))), 4)
	price := text.Column(floats.Max(prices), 3)
	table := &text.Table{Header: []string{"agent", "opinion without",
		"opinion with the plan", "worth of a unit of opinion"}, Align: "lrrr"}
	for _, i := range leading {
		table.Add(p.Agent(i), opinion(idle[i]), opinion(final[i]), price(prices[i]))
	}
	return page.Section{
		Title: "Who was moved", Tables: []page.Table{{Table: table}},
		Text: []string{"The agents whose change of opinion is worth most at the deadline. --agents writes them all."},
	}
}
