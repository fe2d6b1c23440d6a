// Package source turns a file into text: unzipped, in UTF-8, with plain line ends.
// Every reader gets its input here, so all take the same care and share the same limits.
package source

import (
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/ocp/ocp/internal/numeric/kernel"
	"github.com/ocp/ocp/internal/read/diag"
)

// Limits on a file.
const (
	// MaxBytes lets 32-bit offsets address a file.
	MaxBytes = 1<<31 - 1
	// A compressed file may unpack to MaxRatio times its size, or to FreeBytes if
	// that is more. Graphs shrink 3 to 30 times, and sparse matrices in full some hundreds.
	MaxRatio  = 200
	FreeBytes = 128 << 20
)

// Options say where and how to read. The zero value reads from the disk.
type Options struct {
	FS       fs.FS
	Encoding string // of a file that is not Unicode; default Windows-1252, with a warning
	Limit    int    // bytes; default MaxBytes
}

// Text is the content of a file.
type Text struct {
	Name string
	Data string
	// Workbook is set, and Data is not, if the file is a zip archive, as xlsx is.
	Workbook []byte
	Warnings []string

	lines    []uint32
	indexing sync.Once
}

// Read reads a file. The error is a *fs.PathError if it cannot be opened.
func Read(path string, o Options) (*Text, error) {
	var file fs.File
	var err error
	if o.FS != nil {
		file, err = o.FS.Open(filepath.ToSlash(path))
	} else {
		file, err = os.Open(path)
	}
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // only read
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return nil, &fs.PathError{Op: "open", Path: path, Err: errors.New("it is a folder")}
	}
	if info.Size() > int64(o.limit()) {
		return nil, tooLarge(path, o.limit())
	}
	return read(path, file, int(info.Size()), o)
}

// ReadStream is Read for what has no path, such as standard input. The name is for messages.
func ReadStream(name string, r io.Reader, o Options) (*Text, error) { return read(name, r, 0, o) }

func read(name string, r io.Reader, size int, o Options) (*Text, error) {
	data, err := readAll(r, size, o.limit())
	if err != nil {
		return nil, diag.Errorf(diag.Pos{File: name}, "%v", err)
	}
	return Decode(name, data, o)
}

func (o Options) limit() int {
	if o.Limit == 0 {
		return MaxBytes
	}
	return o.Limit
}

func tooLarge(name string, limit int) error {
	return diag.Errorf(diag.Pos{File: name}, "the file is larger than the limit of %s: "+
		"leave out what the problem does not use", Size(limit))
}

// Size puts a limit in bytes into words.
func Size(bytes int) string { return fmt.Sprintf("%d MiB", (int64(bytes)+1)>>20) }

// readAll reads into one allocation if the size is right. A pipe has no size, and
// is given up as soon as it passes the limit or shows itself to be all zeros.
func readAll(r io.Reader, size, limit int) ([]byte, error) {
	data := kernel.Make[byte](min(size, MaxBytes-512) + 512)[:0]
	for {
		n, err := r.Read(data[len(data):cap(data)])
		data = data[:len(data)+n]
		switch {
		case len(data) > limit:
			return nil, fmt.Errorf("there is more than the limit of %s to read", Size(limit))
		case errors.Is(err, io.EOF), size == 0 && bytes.HasPrefix(data, make([]byte, 8)):
			return data, nil
		case err != nil:
			return nil, err
		case len(data) == cap(data):
			data = slices.Grow(data, min(len(data), limit-len(data)+1))
		}
	}
}

// Decode is Read for bytes in memory, which it keeps and may change.
func Decode(name string, data []byte, o Options) (*Text, error) {
	data, err := unpack(data, o.limit())
	if err != nil {
		return nil, diag.Errorf(diag.Pos{File: name}, "%v", err)
	}
	t := &Text{Name: name}
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		t.Workbook = data
		return t, nil
	}
	if err := t.decode(data, o.Encoding); err != nil {
		return nil, err
	}
	if len(t.Data) > o.limit() {
		return nil, tooLarge(name, o.limit())
	}
	return t, nil
}

// UnpackLimit is the most that a compressed file of this size may hold.
func UnpackLimit(size int) int { return int(min(MaxBytes, max(FreeBytes, MaxRatio*int64(size)))) }

// unpack undoes gzip or bzip2. A first pass only measures, so that a refusal takes no memory.
func unpack(data []byte, limit int) ([]byte, error) {
	var open func() (io.Reader, error)
	switch {
	case bytes.HasPrefix(data, []byte("\x1f\x8b")):
		open = func() (io.Reader, error) { return gzip.NewReader(bytes.NewReader(data)) }
	case len(data) > 10 && string(data[:3]) == "BZh" && string(data[4:10]) == "1AY&SY":
		open = func() (io.Reader, error) { return bzip2.NewReader(bytes.NewReader(data)), nil }
	default:
		return data, nil
	}
	limit = min(limit, UnpackLimit(len(data)))
	var size int64
	r, err := open()
	if err == nil {
		size, err = io.Copy(io.Discard, io.LimitReader(r, int64(limit)+1))
	}
	if err != nil {
		return nil, fmt.Errorf("the compressed file is damaged or cut short (%w): fetch it again", err)
	}
	if size > int64(limit) {
		return nil, fmt.Errorf("the file unpacks to more than %s, the limit for its size: "+
			"if it is genuine, unpack it first", Size(limit))
	}
	if r, err = open(); err != nil {
		return nil, err
	}
	return readAll(r, int(size), limit)
}

// File is the position of the file as a whole.
func (t *Text) File() diag.Pos { return diag.Pos{File: t.Name} }

// Pos is the position of a byte of Data.
func (t *Text) Pos(offset int) diag.Pos {
	t.indexing.Do(func() {
		t.lines = append(t.lines, 0)
		for at := 0; ; {
			n := strings.IndexByte(t.Data[at:], '\n')
			if n < 0 {
				return
			}
			at += n + 1
			t.lines = append(t.lines, uint32(at))
		}
	})
	offset = min(max(offset, 0), len(t.Data))
	line, _ := slices.BinarySearch(t.lines, uint32(offset)+1)
	before := t.Data[t.lines[line-1]:offset]
	const longLine = 1 << 12 // beyond it, counting characters for each of many errors would be slow
	if len(before) > longLine {
		return diag.Pos{File: t.Name, Line: line, Column: len(before) + 1}
	}
	return diag.Pos{File: t.Name, Line: line, Column: utf8.RuneCountInString(before) + 1}
}

// Errorf makes an error at a byte of Data.
func (t *Text) Errorf(offset int, format string, values ...any) error {
	return diag.Errorf(t.Pos(offset), format, values...)
}

// LineEnd is the place of the first line end in data from at on, or else its length.
func LineEnd(data string, at int) int {
	if n := strings.IndexByte(data[at:], '\n'); n >= 0 {
		return at + n
	}
	return len(data)
}
