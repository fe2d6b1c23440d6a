// Package load turns a problem file and its tables into a problem.
//
// [Read] parses the file into a [Document]. [Document.Load] reads the files that
// it names and builds the problem, and [Document.Network] only the network. Errors
// are diag lists. Package problemfile is the public face of this one.
package load

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/source"
)

// MaxProblemBytes bounds a problem file, whose tree takes some fifty times its size.
const MaxProblemBytes = 16 << 20

// StdinName is the Path of a document from standard input.
const StdinName = "standard input"

// Options say where to read and what to change.
type Options struct {
	// FS holds the files. Default: the disk.
	FS fs.FS
	// Stdin, if set, is what the path "-" stands for. The paths in it are relative to the current folder.
	Stdin io.Reader
	// Set lists changes, each key.path=value. A list item goes by its name or its index from 0.
	Set []string
	// Flags names the flag that gave an entry of Set, for messages. Default "--set ENTRY".
	Flags map[string]string
	// NotMapping, if set, is what to say of a file without keys, where a problem is not what is wanted.
	NotMapping string
	// OpenRates takes a channel without a max_rate to have no limit, as one that is about to be calibrated has.
	OpenRates bool
}

// Document is a problem file that has been parsed and changed, but not checked.
// It never changes, and is safe for concurrent use.
type Document struct {
	// Path is the file's path, which the paths within are relative to.
	Path string
	// Root is the top mapping, with aliases and merges resolved, so that nodes may
	// be shared: use Copy before changing any.
	Root *yaml.Node

	fs        fs.FS
	text      string
	flags     []string // the node of a change has line -1 - its index here
	warnings  []string
	bare      bool // made by GraphDocument
	openRates bool
}

// Read parses a problem file, or any YAML or JSON file that holds a mapping.
func Read(path string, o Options) (*Document, error) {
	if path == "-" && o.Stdin != nil {
		text, err := source.ReadStream(StdinName, o.Stdin, source.Options{Limit: MaxProblemBytes})
		if err != nil {
			return nil, err
		}
		return parse(text, o)
	}
	text, err := source.Read(path, source.Options{FS: o.FS, Limit: MaxProblemBytes})
	if err != nil {
		return nil, unreadable(diag.Pos{}, path, o.FS, err)
	}
	return parse(text, o)
}

// GraphDocument stands for a problem file that says only "network: {edges: path}".
// Changes such as network.direction=listens say how to read the graph.
func GraphDocument(path string, o Options) (*Document, error) {
	network := mapping(scalar("edges"), scalar(path))
	d := &Document{Root: mapping(scalar("network"), network), fs: o.FS, bare: true}
	return d.With(o.Set, o.Flags)
}

// IsProblem reports whether a file is a problem file rather than a graph.
func IsProblem(path string, fsys fs.FS) bool {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".yaml", ".yml":
		return true
	case ".json", "":
		if info, err := os.Stat(path); fsys == nil && (err != nil || !info.Mode().IsRegular()) {
			return false // a pipe can be read only once
		}
		text, err := source.Read(path, source.Options{FS: fsys, Limit: MaxProblemBytes})
		if err != nil || !strings.Contains(text.Data, "network") && !strings.Contains(text.Data, "channels") {
			return false
		}
		d, err := parse(text, Options{})
		return err == nil && (Child(d.Root, "network") != nil || Child(d.Root, "channels") != nil)
	}
	return false
}

func parse(text *source.Text, o Options) (*Document, error) {
	if text.Workbook != nil {
		return nil, diag.Errorf(text.File(), "this is a workbook or an archive, not a problem file: "+
			"write the problem in YAML or JSON, and name its tables there")
	}
	d := &Document{Path: text.Name, fs: o.FS, text: text.Data, openRates: o.OpenRates}
	for _, warning := range text.Warnings {
		// That setting is for the other files.
		d.warnings = append(d.warnings, strings.TrimSuffix(warning, " or set formats.encoding"))
	}
	root, err := parseTree(text)
	if err != nil {
		return nil, err
	}
	if root == nil || root.Kind != yaml.MappingNode {
		return nil, diag.Errorf(text.File(), "%s", cmp.Or(o.NotMapping,
			"this is not a problem file, which has lines such as \"horizon: 30\": "+
				"run \"ocp init\" for one to start from"))
	}
	if d.Root, err = d.resolve(root); err != nil {
		return nil, err
	}
	return d.With(o.Set, o.Flags)
}

// parseTree reads JSON as JSON, since YAML lacks some of its escapes.
func parseTree(text *source.Text) (*yaml.Node, error) {
	if data := []byte(text.Data); bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) && json.Valid(data) {
		return jsonTree(text)
	}
	decoder := yaml.NewDecoder(strings.NewReader(asVersion11(plainIndents(text.Data))))
	var root *yaml.Node
	for {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, syntaxError(text, decoder, err)
		case len(document.Content) == 0 || IsNull(document.Content[0]):
		case root != nil:
			return nil, diag.Errorf(diag.Pos{File: text.Name, Line: document.Line}, "a second document starts here: "+
				"keep one problem in each file")
		default:
			root = document.Content[0]
			root.HeadComment = strings.TrimSpace(document.HeadComment + "\n\n" + root.HeadComment)
		}
	}
}

// Pos is the position of a node: a place in the file, or the flag that set it.
func (d *Document) Pos(n *yaml.Node) diag.Pos {
	if n == nil {
		return diag.Pos{File: d.Path}
	}
	if n.Line < 0 {
		return diag.Pos{File: d.flags[-1-n.Line]}
	}
	return diag.Pos{File: d.Path, Line: n.Line, Column: n.Column}
}

// Locate is the path of the file that a node names. It is relative to the problem
// file or, for a path from the command line that is not there, to the current folder.
func (d *Document) Locate(n *yaml.Node) string {
	exists := func(path string) bool {
		_, err := os.Stat(path)
		return err == nil
	}
	beside := func(name string) string {
		if filepath.IsAbs(name) || d.bare {
			return name
		}
		return filepath.Join(filepath.Dir(d.Path), name)
	}
	path := beside(n.Value)
	if d.fs != nil || exists(path) {
		return path
	}
	if n.Line < 0 && exists(n.Value) {
		return n.Value
	}
	if other := beside(strings.ReplaceAll(n.Value, `\`, "/")); exists(other) { // written on Windows
		return other
	}
	if other, ok := d.carriedAlong(n.Value); ok {
		return other
	}
	return path
}

// unreadable explains why a file cannot be opened, and passes other errors on.
func unreadable(at diag.Pos, path string, fsys fs.FS, err error) error {
	var failure *fs.PathError
	if !errors.As(err, &failure) {
		return err
	}
	remedy, base := "check the path", "the problem file"
	if at.File == StdinName {
		base = "the current folder"
	}
	if at.Line > 0 {
		remedy += ", which is relative to " + base
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return diag.Errorf(at, "cannot read %q (%v): %s", path, failure.Err, remedy)
	}
	entries, _ := os.ReadDir(filepath.Dir(path))
	if fsys != nil {
		entries, _ = fs.ReadDir(fsys, filepath.ToSlash(filepath.Dir(path)))
	}
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if near := diag.Nearest(filepath.Base(path), names); near != "" {
		remedy = "did you mean " + diag.Quote(near) + "?"
	}
	return diag.Errorf(at, "there is no file %q: %s", path, remedy)
}
