package polls

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/load"
	"github.com/ocp/ocp/internal/read/table"
)

// units finds whom each row is about: the agent with its id, or else the agents
// who match it in every column that the polls share with the agents table.
type units struct {
	names   []string
	members [][]int

	agents   *load.Agents
	answers  *answers
	idColumn int
	keys     []key
	// known maps a row's cells to its unit, and named its members, which other cells may spell too.
	known, named map[string]int
	// faulty maps the cells that name no one to why.
	faulty map[string]error
}

// key is a column of both tables.
type key struct {
	column int
	*load.Groups
	members [][]int
}

// everyone are the words for a poll of all agents, unless a group has that name.
var everyone = []string{"all", "everyone", "total", "overall"}

// newUnits returns nil after a fault. The taken columns have other uses.
func newUnits(agents *load.Agents, a *answers, taken []int) *units {
	u := &units{agents: agents, answers: a, idColumn: a.find(idNames), known: map[string]int{}, named: map[string]int{}}
	u.faulty = map[string]error{}
	var others []string
	for column, heading := range a.Header {
		if column == u.idColumn || slices.Contains(taken, column) || a.find([]string{heading}) != column &&
			heading != "" {
			continue
		}
		if !agents.Has(heading) {
			others = append(others, heading)
		} else if groups, err := agents.Groups(heading); a.faults.JoinAt(a.HeaderPos(), err) {
			k := key{column, groups, make([][]int, len(groups.Names))}
			for i, g := range groups.Of {
				if g >= 0 {
					k.members[g] = append(k.members[g], i)
				}
			}
			u.keys = append(u.keys, k)
		}
	}
	// A published table has many columns of no use here, so only one that names agents raises a doubt.
	published := a.source.Columns != nil || a.file.Observed.Controls != nil || len(agents.IDs) == 1
	unsaid := u.idColumn < 0 && u.keys == nil
	if likely := a.firstColumn(a.isAgent); unsaid && likely != "" && len(agents.IDs) > 1 &&
		slices.Contains(others, likely) {
		a.lacks("no column says who was polled", "id", likely)
		return nil
	} else if unsaid && !published && slices.Contains(others, "") {
		a.faults.Add(a.HeaderPos(), "no column says who was polled, and one has no heading: call it id, or by a "+
			"column of the agents; for polls of everyone, remove it")
		return nil
	} else if unsaid && !published && others != nil {
		a.faults.Add(a.HeaderPos(), "no column says who was polled, since %s is not among the agents' columns: %s; "+
			"for polls of everyone, remove it",
			diag.Quote(others[0]), diag.Hint(others[0], agents.Columns()))
		return nil
	}
	for _, heading := range others {
		if a.find(sizeNames) >= 0 || a.find(errorNames) >= 0 {
			break
		}
		if k := table.Key(heading); k == "n" || k == "weight" || k == "size" || k == "sample" ||
			diag.Nearest(heading, sizeNames) != "" {
			a.warn(a.HeaderPos(), "the column %s is not used: to weight the polls by it, call it sample_size, or "+
				"map that name to it", diag.Quote(heading))
		}
	}
	return u
}

// of returns a row's unit. All rows with the same faulty cells get the same error, so that it is reported once.
func (u *units) of(row int) (int, error) {
	var id string
	if u.idColumn >= 0 {
		id = u.answers.Cell(row, u.idColumn)
	}
	cells := id
	if id == "" {
		for _, k := range u.keys {
			cells += "\x00" + u.answers.Cell(row, k.column)
		}
	}
	if unit, known := u.known[cells]; known {
		return unit, u.faulty[cells]
	}
	name, members := id, []int(nil)
	if id != "" {
		members, u.faulty[cells] = u.agent(row, id)
	} else {
		name, members, u.faulty[cells] = u.group(row)
	}
	identity := fmt.Sprint(members)
	if _, known := u.named[identity]; !known && u.faulty[cells] == nil {
		u.named[identity] = len(u.names)
		u.names = append(u.names, name)
		u.members = append(u.members, members)
	}
	u.known[cells] = u.named[identity]
	return u.known[cells], u.faulty[cells]
}

func (u *units) agent(row int, id string) ([]int, error) {
	if agent, found := u.agents.Find(id); found {
		return []int{agent}, nil
	}
	pos := u.answers.Pos(row, u.idColumn)
	if u.answers.isAgent(strings.TrimSuffix(id, ".0")) {
		return nil, diag.Errorf(pos, "%s is not an agent, since ids are text: save them without \".0\"", diag.Quote(id))
	}
	return nil, diag.Errorf(pos, "%s is not an agent: %s; where can leave such rows out", diag.Quote(id),
		diag.Hint(id, u.agents.IDs))
}

func (u *units) group(row int) (name string, members []int, err error) {
	a, said := u.answers, u.idColumn < 0 && u.keys == nil
	var names []string
	for _, k := range u.keys {
		value := a.Cell(row, k.column)
		g, ok := k.Find(value)
		if !ok && value != "" {
			if places := table.Match(k.Names, value); len(places) == 1 {
				g, ok, value = places[0], true, k.Names[places[0]]
			}
		}
		said = said || value != ""
		switch {
		case ok && names == nil:
			members = k.members[g]
		case ok:
			members = slices.DeleteFunc(slices.Clone(members), func(i int) bool { return int(k.Of[i]) != g })
		case value == "" || slices.Contains(everyone, strings.ToLower(value)):
			continue
		default:
			return "", nil, diag.Errorf(a.Pos(row, k.column), "no agent has %s in column %s: %s", diag.Quote(value),
				diag.Quote(k.Column), diag.Hint(value, k.Names))
		}
		names = append(names, value)
	}
	switch name = strings.Join(names, ", "); {
	case !said:
		remedy := "give its id"
		if u.keys != nil {
			remedy = fmt.Sprintf("give its %s, or \"all\" for everyone", u.keys[0].Column)
		}
		err = diag.Errorf(a.Pos(row, 0), "the row does not say who was polled: %s", remedy)
	case names == nil:
		for i := range u.agents.IDs {
			members = append(members, i)
		}
		name = "everyone"
	case len(members) == 0:
		err = diag.Errorf(a.Pos(row, u.keys[0].column), "no agent is all of %s: correct the row, or remove it",
			diag.Quote(name))
	}
	return name, members, err
}
