package promises

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
)

const module = "github.com/ocp/ocp"

func TestGoNames(t *testing.T) {
	listing, err := exec.Command("go", "list", "-export", "-deps", "-f", "{{.ImportPath}}\t{{.Name}}\t{{.Export}}", module+"/...").Output()
	if err != nil {
		t.Fatal(err)
	}
	exports, public := map[string]string{}, []string{}
	for line := range strings.Lines(string(listing)) {
		fields := strings.Split(strings.TrimRight(line, "\r\n"), "\t")
		path := fields[0]
		if exports[path] = fields[2]; strings.HasPrefix(path, module) && !strings.Contains(path, "/internal/") && fields[1] != "main" {
			public = append(public, path)
		}
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	var lines []string
	for _, path := range public {
		p, err := packages.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range p.Scope().Names() {
			if object := p.Scope().Lookup(name); object.Exported() {
				lines = append(lines, describe(object)...)
			}
		}
	}
	for _, line := range lines {
		if strings.Contains(line, "/internal/") {
			t.Errorf("an internal type shows: %s", line)
		}
	}
	holdTo(t, "testdata/api.txt", lines)
}

// describe gives a struct a line for each field, since it may grow, and an interface one in all, since it may not.
func describe(object types.Object) []string {
	name := object.Pkg().Name() + "." + object.Name()
	switch object := object.(type) {
	case *types.Const:
		return []string{fmt.Sprint(name, " const ", spell(object.Type()), " = ", object.Val())}
	case *types.TypeName:
		var lines []string
		if fields, ok := object.Type().Underlying().(*types.Struct); ok {
			lines = append(lines, name+" struct")
			for field := range fields.Fields() {
				if field.Exported() {
					lines = append(lines, name+"."+field.Name()+" "+spell(field.Type()))
				}
			}
		} else {
			lines = append(lines, name+" type "+spell(object.Type().Underlying()))
		}
		for method := range types.NewMethodSet(types.NewPointer(object.Type())).Methods() {
			if f := method.Obj().(*types.Func); f.Exported() {
				lines = append(lines, fmt.Sprint(name, ".", f.Name(), " on ", spell(f.Signature().Recv().Type()), " ", spell(f.Type())))
			}
		}
		return lines
	}
	return []string{name + " " + spell(object.Type())}
}

func spell(t types.Type) string {
	return types.TypeString(t, func(p *types.Package) string {
		if strings.Contains(p.Path(), "/internal/") {
			return p.Path()
		}
		return p.Name()
	})
}
