package load

import (
	"fmt"
	"slices"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/read/view"
)

// Observed is the key "observed": the tables to calibrate on. They are not opened with the problem.
type Observed struct {
	// Polls and History are nil if they are not given.
	Polls, History *Source
	Controls       []view.Word
}

// Source is a table, and how to read it.
type Source struct {
	Reference
	view.Spec
}

// Wanted has a list with the names of which a header should have one, given those that it has without a mapping.
func (s *Source) Wanted(usual ...string) []string {
	for _, m := range s.Columns {
		usual = append(usual, m.Source.Text)
	}
	return usual
}

func (l *loader) readObserved(top section) (o Observed) {
	s := l.section(top.get("observed"), "observed", observedKeys.Names()...)
	o.Polls = l.readSource(s.get("polls"), "polls")
	o.History = l.readSource(s.get("history"), "history")
	o.Controls = l.words(s.get("controls"), "a control")
	return o
}

// words reads a list of words, or a lone one.
func (l *loader) words(n *yaml.Node, what string) (words []view.Word) {
	if n == nil {
		return nil
	}
	items := []*yaml.Node{n}
	if n.Kind == yaml.SequenceNode {
		items = n.Content
	}
	for _, item := range items {
		words = append(words, l.placed(item, what))
	}
	return words
}

func (l *loader) placed(n *yaml.Node, what string) view.Word {
	return view.Word{Text: l.word(n, what), Pos: l.Pos(n)}
}

func (l *loader) readSource(n *yaml.Node, name string) *Source {
	if n == nil {
		return nil
	}
	s := l.short(n, "observed."+name, sourceKeys.Names()...)
	file := l.need(s, "file", "name the table")
	if l.word(file, "the file") == "" {
		if file != nil && file.Kind == yaml.ScalarNode {
			l.fail(file, "the path is empty: name a file")
		}
		return nil
	}
	source := &Source{Reference: Reference{"observed." + name, file, l.Locate(file)}}
	if n.Kind == yaml.MappingNode {
		source.Key += ".file"
	}
	l.pairs(s.get("where"), "where", "{state: [Ohio, Iowa]}", func(column, values *yaml.Node) {
		filter := view.Filter{Column: l.placed(column, "a column"), Values: l.words(values, "a value under where")}
		if filter.Values == nil {
			l.fail(values, "no row can match an empty list: list the values to keep")
		}
		source.Where = append(source.Where, filter)
	})
	l.pairs(s.get("columns"), "columns", "{opinion: sales}", func(name, from *yaml.Node) {
		source.Columns = append(source.Columns,
			view.Mapping{Name: l.placed(name, "a name"), Source: l.placed(from, "a column")})
	})
	if pivot := l.section(s.get("pivot"), "pivot", pivotKeys.Names()...); pivot.node != nil {
		source.Pivot = &view.Pivot{
			Names:  l.placed(l.need(pivot, "names", "name the column that says whose answer a row has"), "names"),
			Values: l.placed(l.need(pivot, "values", "name the column with the answers' numbers"), "values"),
			By:     l.words(l.need(pivot, "by", "name the columns that the rows of one poll share"), "by"),
		}
	}
	return source
}

// Linear returns the problem on the linear model, if it is only its objective, constraints or
// horizon that made it need equations. Any other is returned as it is. The document stays.
func (f *File) Linear() (*File, error) {
	if f.Problem.Equations == nil || !IsNull(Child(f.Document.Root, "model")) {
		return f, nil
	}
	changes := []string{"objective=linear", "constraints=null", "scenarios=null", "worst=null",
		fmt.Sprint("horizon=", f.Problem.Horizon)}
	d, err := f.Document.With(changes, nil)
	if err != nil {
		return nil, err
	}
	linear, err := d.Load(Supply{})
	if err != nil {
		return nil, err
	}
	linear.Document, linear.Files = f.Document, f.Files
	return linear, nil
}

// Parameters names those of the problem's model.
func (f *File) Parameters() (names []string) {
	if n := Child(Child(f.Document.Root, "model"), "parameters"); n != nil {
		for pair := range slices.Chunk(n.Content, 2) {
			names = append(names, clean(pair[0].Value))
		}
	}
	return names
}
