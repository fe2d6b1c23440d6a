package graphfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"
)

// nodeLink reads networkx's node-link JSON, and the form of it that D3 uses.
type nodeLink struct {
	*builder
	decoder *json.Decoder
	fields  []field
	raw     json.RawMessage
	links   [][2]word // resolved at the end, since they may come before the nodes
}

// jsonDialects names other forms of JSON by a key that they have at the top.
var jsonDialects = map[string]string{
	"elements":  "Cytoscape's JSON",
	"adjacency": "networkx's adjacency JSON",
	"children":  "a tree in JSON",
	"graphs":    "the JSON Graph Format",
}

func readNodeLink(b *builder) error {
	b.Format, b.mustList = "node-link JSON", true
	j := nodeLink{builder: b, decoder: json.NewDecoder(strings.NewReader(finiteJSON(b.data)))}
	linked, other := false, ""
	err := j.object(func(key string) error {
		switch key {
		case "nodes":
			return j.array(j.readNode)
		case "links", "edges":
			linked = true
			return j.array(j.readLink)
		}
		if dialect := jsonDialects[key]; dialect != "" {
			other = dialect
		}
		value, err := j.value()
		if key == "directed" {
			b.Kind = Undirected
			if strings.EqualFold(value.text, "true") || value.text == "1" {
				b.Kind = Directed
			}
		}
		return err
	})
	switch {
	case err != nil:
		return err
	case j.offset() < len(b.data):
		return b.errorf(j.offset(), "more follows the graph: keep one in each file")
	case !linked && other != "":
		return b.errorf(0, "this is %s, which ocp does not read: write it as networkx's node_link_data does", other)
	case !linked:
		return b.errorf(0, "this JSON has no \"links\" or \"edges\": write it as networkx's node_link_data does")
	}
	j.resolve()
	return nil
}

// finiteJSON puts numbers of the same length in place of the NaN and Infinity that Python writes,
// so that the decoder passes them. Values are taken from the original.
func finiteJSON(data string) string {
	if !strings.Contains(data, "NaN") && !strings.Contains(data, "Infinity") {
		return data
	}
	out := []byte(data)
	quoted := false
	for i := 0; i < len(data); i++ {
		switch {
		case data[i] == '"':
			quoted = !quoted
		case quoted && data[i] == '\\':
			i++
		case quoted:
		case strings.HasPrefix(data[i:], "NaN"):
			copy(out[i:], "0.0")
		case strings.HasPrefix(data[i:], "Infinity"):
			copy(out[i:], "0.000000")
		}
	}
	return string(out)
}

// offset is where the next token starts.
func (j *nodeLink) offset() int {
	return len(j.data) - len(strings.TrimLeft(j.data[j.decoder.InputOffset():], " \t\n,:"))
}

func (j *nodeLink) invalid(err error) error {
	var syntax *json.SyntaxError
	if errors.As(err, &syntax) {
		return j.errorf(j.offset(), "this is not valid JSON (%v): correct it", err)
	}
	return j.errorf(j.offset(), "the JSON ends too soon: fetch the file again")
}

// within calls item until the bracket that matches the next token, which must be open.
func (j *nodeLink) within(open json.Delim, item func() error) error {
	at := j.offset()
	if token, err := j.decoder.Token(); err != nil {
		return j.invalid(err)
	} else if token != open {
		return j.errorf(at, "%q should come here: write the graph as {\"nodes\": [{\"id\": ...}], \"links\": "+
			"[{\"source\": ..., \"target\": ...}]}", open.String())
	}
	for j.decoder.More() {
		if err := item(); err != nil {
			return err
		}
	}
	if _, err := j.decoder.Token(); err != nil {
		return j.invalid(err)
	}
	return nil
}

func (j *nodeLink) object(member func(key string) error) error {
	return j.within('{', func() error {
		token, err := j.decoder.Token()
		if err != nil {
			return j.invalid(err)
		}
		key, _ := token.(string)
		return member(key)
	})
}

// array reads objects, and calls each with its fields.
func (j *nodeLink) array(each func(at int)) error {
	return j.within('[', func() error {
		at := j.offset()
		j.fields = j.fields[:0]
		err := j.object(func(key string) error {
			if (key == "attributes" || key == "data") && strings.HasPrefix(j.data[j.offset():], "{") {
				return j.object(j.readField)
			}
			return j.readField(key)
		})
		each(at)
		return err
	})
}

func (j *nodeLink) readField(key string) error {
	value, err := j.value()
	j.fields = append(j.fields, field{key, value})
	return err
}

// value reads any value as text: a string without its quotes, null as nothing, and the rest as written.
func (j *nodeLink) value() (word, error) {
	w := word{at: j.offset()}
	if err := j.decoder.Decode(&j.raw); err != nil {
		return w, j.invalid(err)
	}
	var err error
	switch text := j.data[w.at:][:len(j.raw)]; {
	case text[0] == '"' && !strings.Contains(text, `\`):
		w.text = text[1 : len(text)-1]
	case text[0] == '"':
		err = json.Unmarshal(j.raw, &w.text)
	case text[0] == '[' || text[0] == '{':
		var compact bytes.Buffer
		err = json.Compact(&compact, j.raw)
		w.text = compact.String()
	case text != "null":
		w.text = text
	}
	return w, err
}

func (j *nodeLink) readNode(at int) {
	id := take(&j.fields, "id", at).text
	if id == "" {
		id = take(&j.fields, "key", at).text
	}
	if id == "" {
		id = strconv.Itoa(j.IDs.Len())
	}
	node := j.declare(id, at)
	for _, f := range j.fields {
		j.nodeAttribute(f.key).set(node, f.value.text, f.value.at)
	}
}

func (j *nodeLink) readLink(at int) {
	ends := [2]word{take(&j.fields, "source", at), take(&j.fields, "target", at)}
	for _, f := range j.fields {
		j.edgeAttribute(f.key).set(int32(len(j.links)), f.value.text, f.value.at)
	}
	j.links = append(j.links, ends)
}

// resolve adds the edges. Their ends are ids, or else names or places in the list of nodes, as in D3 and networkx 1.
func (j *nodeLink) resolve() {
	nodes := j.IDs.Len()
	ways := []func(word) int32{
		func(w word) int32 { return j.IDs.Find(w.text) },
		func(w word) int32 {
			place, err := strconv.Atoi(w.text)
			if err == nil && place < nodes && j.data[w.at] != '"' && j.IDs.Find(w.text) < 0 {
				return int32(max(place, -1))
			}
			return -1
		},
	}
	if a := j.ofNodes["name"]; a != nil {
		if names, err := j.Names(a); err == nil {
			ways = append(ways, func(w word) int32 { return names.Find(w.text) })
		}
	}
	find := func(w word) int32 { return j.node(w.text, w.at) }
	for _, way := range ways {
		if !slices.ContainsFunc(j.links, func(ends [2]word) bool { return way(ends[0]) < 0 || way(ends[1]) < 0 }) {
			find = way
			break
		}
	}
	for _, ends := range j.links {
		j.edge(find(ends[0]), find(ends[1]), j.Kind == Directed)
	}
}
