// Package journal keeps records in append-only files that survive a kill.
//
// A journal is lines of a CRC-32 in hexadecimal, a space and a JSON value. The first
// is a header. Each process writes a file of its own and never reopens one, so no
// locks are needed, which shared file systems often lack, and a torn line stays the last.
package journal

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/ocp/ocp/internal/write/atomicfile"
)

const extension = ".journal"

// Writer appends to one journal. It is not safe for concurrent use.
type Writer struct {
	file   *os.File
	synced time.Time
}

// Create begins a new journal in dir, whose name starts with prefix. It appears with its header or not at all.
func Create(dir, prefix string, header any) (*Writer, error) {
	line, err := encode(header)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, &atomicfile.WriteError{Path: dir, Err: err}
	}
	path := filepath.Join(dir, prefix+"."+strings.ToLower(rand.Text()[:12])+extension)
	if err := atomicfile.Write(path, func(w io.Writer) error { _, err := w.Write(line); return err }); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return nil, &atomicfile.WriteError{Path: path, Err: err}
	}
	return &Writer{file, time.Now()}, nil
}

// Append hands a record to the system at once, so that a kill cannot lose it. It
// waits for the disk once a second at most, since a wait can take longer than the work.
func (w *Writer) Append(record any) error {
	line, err := encode(record)
	if err != nil {
		return err
	}
	if _, err = w.file.Write(line); err == nil && time.Since(w.synced) > time.Second {
		err, w.synced = w.file.Sync(), time.Now()
	}
	return w.blame(err)
}

// Close puts the journal on the disk.
func (w *Writer) Close() error {
	err := w.blame(w.file.Sync())
	return errors.Join(err, w.blame(w.file.Close()))
}

func (w *Writer) blame(err error) error {
	if err == nil {
		return nil
	}
	return &atomicfile.WriteError{Path: w.file.Name(), Err: err}
}

func encode(value any) ([]byte, error) {
	content, err := json.Marshal(value)
	return fmt.Appendf(nil, "%08x %s\n", crc32.ChecksumIEEE(content), content), err
}

func decode(line []byte, value any) bool {
	sum, content, _ := bytes.Cut(bytes.TrimRight(line, "\r\n"), []byte(" "))
	return string(sum) == fmt.Sprintf("%08x", crc32.ChecksumIEEE(content)) && json.Unmarshal(content, value) == nil
}

// List returns the journals in dir, by name. A missing folder has none.
func List(dir string) (paths []string, err error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, entry := range entries {
		// Copying through macOS leaves a hidden twin beside each file.
		if name := entry.Name(); strings.HasSuffix(name, extension) && name[0] != '.' {
			paths = append(paths, filepath.Join(dir, name))
		}
	}
	return paths, err
}

// Read passes a journal's header to wanted and then, if that returns true, each
// record to visit. It returns the number of damaged lines, which a torn last line is not.
func Read[H, R any](path string, wanted func(H) (bool, error), visit func(*R)) (damaged int, err error) {
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer file.Close() //nolint:errcheck // only read
	lines := bufio.NewReader(file)
	line, err := lines.ReadBytes('\n')
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, err
	}
	var header H
	if !decode(line, &header) {
		return 0, fmt.Errorf("%s:1: the journal's header is damaged: delete the file, and its work will be done again",
			path)
	}
	if more, err := wanted(header); err != nil || !more {
		return 0, err
	}
	for err == nil {
		line, err = lines.ReadBytes('\n')
		if record := new(R); decode(line, record) {
			visit(record)
		} else if err == nil {
			damaged++
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return damaged, err
}
