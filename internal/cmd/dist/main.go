// Command dist builds the release archives and their checksums in dist/. Run it with "make dist".
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) < 2 {
		log.Fatal("usage: dist VERSION [flags of go build]")
	}
	if err := run(os.Args[1], os.Args[2:]); err != nil {
		log.Fatal(err)
	}
}

func run(version string, buildFlags []string) error {
	if err := errors.Join(os.RemoveAll("dist"), os.Mkdir("dist", 0o777)); err != nil {
		return err
	}
	var sums []byte
	for _, system := range []string{"linux", "darwin", "windows"} {
		for _, arch := range []string{"amd64", "arm64"} {
			name, archive, err := release(fmt.Sprintf("ocp_%s_%s_%s", version, system, arch), system, arch, buildFlags)
			if err != nil {
				return err
			}
			if err := os.WriteFile(filepath.Join("dist", name), archive, 0o666); err != nil {
				return err
			}
			log.Print("dist/", name)
			sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive), name)
		}
	}
	return os.WriteFile("dist/SHA256SUMS", sums, 0o666)
}

// release returns an archive that holds one folder, with the program and its manual.
func release(folder, system, arch string, buildFlags []string) (name string, archive []byte, err error) {
	stage, err := os.MkdirTemp("", "ocp-dist")
	if err != nil {
		return "", nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(stage)) }()
	dir := filepath.Join(stage, folder)
	if err := os.CopyFS(filepath.Join(dir, "docs"), os.DirFS("docs")); err != nil {
		return "", nil, err
	}
	if err := errors.Join(copyInto(dir, "README.md"), copyInto(dir, "LICENSE")); err != nil {
		return "", nil, err
	}
	build := exec.Command("go", append(append([]string{"build", "-o", dir}, buildFlags...), "./cmd/ocp")...)
	build.Env, build.Stderr = append(os.Environ(), "GOOS="+system, "GOARCH="+arch, "CGO_ENABLED=0"), os.Stderr
	if err := build.Run(); err != nil {
		return "", nil, fmt.Errorf("building for %s/%s: %w", system, arch, err)
	}
	var packed bytes.Buffer
	name, err = pack(&packed, stage, folder, system == "windows")
	return name, packed.Bytes(), err
}

func pack(w io.Writer, stage, folder string, asZip bool) (name string, err error) {
	if asZip {
		z := zip.NewWriter(w)
		return folder + ".zip", errors.Join(z.AddFS(os.DirFS(stage)), z.Close())
	}
	compressed := gzip.NewWriter(w)
	t := tar.NewWriter(compressed)
	return folder + ".tar.gz", errors.Join(t.AddFS(os.DirFS(stage)), t.Close(), compressed.Close())
}

func copyInto(dir, file string) error {
	content, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, file), content, 0o666)
}
