package study

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/read/diag"
)

// distribution draws numbers, or else words. As with graphs, what a seed gives must never change.
// Products are converted before they are added, so that no processor fuses the two.
type distribution struct {
	number func(*rand.Rand) float64
	word   func(*rand.Rand) string
	// signed is set if a number can be negative.
	signed bool
}

// law is a family of distributions of numbers.
type law struct {
	name, parameters, rule string
	valid                  func(a, b float64) bool
	draw                   func(random *rand.Rand, a, b float64) float64
}

func laws() []law {
	spread := func(_, sd float64) bool { return sd >= 0 }
	return []law{
		{"uniform", "[low, high]", "low at most high",
			func(low, high float64) bool { return low <= high }, drawUniform},
		{"normal", "[mean, sd]", "sd 0 or more", spread, drawNormal},
		{"lognormal", "[mu, sigma]", "sigma 0 or more", spread,
			func(random *rand.Rand, mu, sigma float64) float64 { return math.Exp(drawNormal(random, mu, sigma)) }},
		{"beta", "[a, b]", "both above 0", func(a, b float64) bool { return a > 0 && b > 0 }, drawBeta},
		{"exponential", "mean", "a mean above 0", func(mean, _ float64) bool { return mean > 0 },
			func(random *rand.Rand, mean, _ float64) float64 { return mean * random.ExpFloat64() }},
		{"bernoulli", "chance", "a chance from 0 to 1",
			func(chance, _ float64) bool { return 0 <= chance && chance <= 1 },
			func(random *rand.Rand, chance, _ float64) float64 {
				if random.Float64() < chance {
					return 1
				}
				return 0
			}},
	}
}

// stretch returns offset + scale*x, which may be finite though the product is not.
func stretch(offset, scale, x float64) float64 {
	product := float64(scale * x)
	if math.IsInf(product, 0) {
		return 2 * (offset/2 + float64(scale/2*x))
	}
	return offset + product
}

func drawNormal(random *rand.Rand, mean, sd float64) float64 {
	return stretch(mean, sd, random.NormFloat64())
}

func drawUniform(random *rand.Rand, low, high float64) float64 {
	share := random.Float64()
	if math.IsInf(high-low, 0) {
		return stretch(low, high/2-low/2, 2*share)
	}
	return stretch(low, high-low, share)
}

// drawBeta returns X/(X+Y), for gamma variables X and Y of shapes a and b.
func drawBeta(random *rand.Rand, a, b float64) float64 {
	x := distuv.Gamma{Alpha: a, Beta: 1, Src: random}.Rand()
	y := distuv.Gamma{Alpha: b, Beta: 1, Src: random}.Rand()
	switch {
	case math.IsInf(x+y, 0):
		return (x / 2) / (x/2 + y/2)
	case x+y > 0:
		return x / (x + y)
	}
	// Both fell below the least float ε, as half of all draws do at a shape of 0.001. Down there
	// P(X < t) is proportional to t^a, so log(ε/X) is exponential with rate a, and likewise for Y.
	// The rates are taken relative to the smaller, lest both logarithms overflow.
	smaller := min(a, b)
	depthX := random.ExpFloat64() / (a / smaller)
	depthY := random.ExpFloat64() / (b / smaller)
	return 1 / (1 + math.Exp((depthX-depthY)/smaller))
}

func readDistribution(r reader, n *yaml.Node, what string) distribution {
	if n.Kind == yaml.ScalarNode {
		x := r.Number(n, what, 0)
		return distribution{number: func(*rand.Rand) float64 { return x }, signed: x < 0}
	}
	if n.Kind != yaml.MappingNode || len(n.Content) != 2 {
		r.Fail(n, "%s needs a number or one distribution, as in {uniform: [0, 1]}", what)
		return distribution{}
	}
	all := laws()
	var names []string
	for _, l := range all {
		names = append(names, l.name)
	}
	switch i := r.Choice(n.Content[0], "a distribution", append(names, "choice")...); {
	case i == len(all):
		return readChoice(r, n.Content[1])
	case i >= 0:
		return all[i].read(r, n.Content[1])
	}
	return distribution{}
}

func (l law) read(r reader, n *yaml.Node) distribution {
	var p [2]float64
	given := items(n)
	counted := len(given) == 1+strings.Count(l.parameters, ",")
	for i := 0; counted && i < len(given); i++ {
		p[i] = r.Number(given[i], "a parameter of "+l.name, 0)
	}
	if !counted || !l.valid(p[0], p[1]) && !math.IsNaN(p[0]+p[1]) {
		r.Fail(n, "write this distribution as {%s: %s}, with %s", l.name, l.parameters, l.rule)
	}
	return distribution{
		number: func(random *rand.Rand) float64 { return l.draw(random, p[0], p[1]) },
		signed: l.name == "normal" || l.name == "uniform" && p[0] < 0,
	}
}

// readChoice reads a list of equally likely words, or a map from word to weight, whose order does not count.
func readChoice(r reader, n *yaml.Node) distribution {
	weights := map[string]float64{}
	switch n.Kind {
	case yaml.MappingNode:
		for pair := range slices.Chunk(n.Content, 2) {
			weights[r.Word(pair[0], "a choice")] += r.within(pair[1], "the weight of "+diag.Quote(pair[0].Value), 0, 0,
				math.Inf(1))
		}
	case yaml.SequenceNode:
		for _, item := range n.Content {
			weights[r.Word(item, "a choice")]++
		}
	}
	words := slices.Sorted(maps.Keys(weights))
	total, cumulative := 0.0, make([]float64, len(words))
	for i, w := range words {
		total += weights[w]
		cumulative[i] = total
	}
	if total == 0 || math.IsInf(total, 0) {
		r.Fail(n, "write a choice as [north, south], or with weights above 0 as {north: 0.7, south: 0.3}")
	}
	// Scaling by a power of two is exact, and keeps a share of a tiny total from rounding to 0.
	total, exponent := math.Frexp(total)
	for i := range cumulative {
		cumulative[i] = math.Ldexp(cumulative[i], -exponent)
	}
	return distribution{word: func(random *rand.Rand) string {
		i, _ := slices.BinarySearch(cumulative, total*(1-random.Float64()))
		return words[i]
	}}
}
