package source

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf8"
	"unsafe"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"

	"github.com/ocp/ocp/internal/read/diag"
)

const byteOrderMark = "\xef\xbb\xbf"

// KnownEncoding reports whether name will do for Options.Encoding.
func KnownEncoding(name string) bool {
	_, err := htmlindex.Get(name)
	return err == nil
}

// Normal composes accents, so that text which looks the same is the same.
func Normal(s string) string { return norm.NFC.String(s) }

// decode sets Data, without a copy if the bytes are clean UTF-8.
func (t *Text) decode(data []byte, named string) error {
	if wide := wideEncoding(data); wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return diag.Errorf(t.File(), "the file is not valid Unicode (%v): save it as UTF-8", err)
		}
	}
	if format := binaryFormat(data); format != "" {
		return diag.Errorf(t.File(), "this is %s, which ocp does not read: export it as CSV, xlsx or GraphML", format)
	}
	data = bytes.TrimRight(data, "\x00\x1a") // padding, and the end mark of DOS
	if at := bytes.IndexByte(data, 0); at >= 0 && bytes.Count(data, []byte{0}) <= 2 {
		return diag.Errorf(diag.Pos{File: t.Name, Line: 1 + bytes.Count(data[:at], []byte("\n"))},
			"there is a NUL character here, which text never has: remove it")
	} else if at >= 0 {
		return diag.Errorf(t.File(), "%s", binaryRemedy(data))
	}
	data = unfenced(plainLineEnds(data))
	if !isASCII(data) {
		if bytes.Contains(data, []byte(byteOrderMark)) { // files joined end to end have several
			data = bytes.ReplaceAll(data, []byte(byteOrderMark), nil)
		}
		if !utf8.Valid(data) {
			data = t.fromLegacy(data, named)
		}
	}
	t.Data = unsafe.String(unsafe.SliceData(data), len(data))
	return nil
}

// Composed returns the text with its accents composed.
func (t *Text) Composed() *Text {
	if isASCII(unsafe.Slice(unsafe.StringData(t.Data), len(t.Data))) {
		return t
	}
	return &Text{Name: t.Name, Data: Normal(t.Data), Warnings: t.Warnings}
}

func isASCII(data []byte) bool {
	var bits uint64
	for ; len(data) >= 32; data = data[32:] {
		word := binary.LittleEndian
		bits |= word.Uint64(data) | word.Uint64(data[8:]) | word.Uint64(data[16:]) | word.Uint64(data[24:])
	}
	for _, c := range data {
		bits |= uint64(c)
	}
	return bits&0x8080808080808080 == 0
}

// wideEncoding recognises UTF-16 and UTF-32 by their marks, and UTF-16 without one by its zero bytes.
func wideEncoding(data []byte) encoding.Encoding {
	head := data[:min(len(data), 512)]
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case starts("\xff\xfe"), zeros[1] > len(head)/8 && zeros[0] <= zeros[1]/8:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xfe\xff"), zeros[0] > len(head)/8 && zeros[1] <= zeros[0]/8:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// binaryFormats are the formats in which other programs keep tables and graphs, by their first bytes.
var binaryFormats = []struct{ magic, name string }{
	{"\x93NUMPY", "a NumPy array (npy)"},
	{"\x80\x02c", "a Python pickle"},
	{"\x80\x03c", "a Python pickle"},
	{"\x80\x04\x95", "a Python pickle"},
	{"\x80\x05\x95", "a Python pickle"},
	{"X\n\x00\x00\x00", "an R object (rds)"},
	{"RDX2\n", "an R workspace (RData)"},
	{"RDX3\n", "an R workspace (RData)"},
	{"MATLAB 5.0 MAT", "a MATLAB file"},
	{"MATLAB 7.3 MAT", "a MATLAB file"},
	{"\x89HDF", "an HDF5 file"},
	{"PAR1\x15", "a Parquet file"},
	{"ARROW1\x00", "an Arrow or Feather file"},
	{"SQLite format 3\x00", "an SQLite database"},
	{"<stata_dta>", "a Stata file"},
	{"$FL2@", "an SPSS file"},
	{"\u26fe gt", "a graph-tool file"},
}

func binaryFormat(data []byte) string {
	for _, format := range binaryFormats {
		if bytes.HasPrefix(data, []byte(format.magic)) {
			return format.name
		}
	}
	return ""
}

func binaryRemedy(data []byte) string {
	switch {
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return "this is an old Excel workbook, or one with a password: save it as plain xlsx or CSV"
	case bytes.HasPrefix(data, []byte("\xfd7zXZ")), bytes.HasPrefix(data, []byte("\x28\xb5\x2f\xfd")),
		bytes.HasPrefix(data, []byte("7z")):
		return "only gzip and bzip2 are unpacked: unpack this file first"
	case len(data) > 262 && string(data[257:262]) == "ustar":
		return "this is a tar archive: take the file out of it first"
	}
	return "the file is not text: save it as CSV, xlsx or one of the text formats for graphs"
}

// plainLineEnds turns CR LF, CR CR LF and a lone CR into LF, in place.
func plainLineEnds(data []byte) []byte {
	next := bytes.IndexByte(data, '\r')
	if next < 0 {
		return data
	}
	out, rest := data[:0], data
	for ; next >= 0; next = bytes.IndexByte(rest, '\r') {
		out = append(out, rest[:next]...)
		rest = rest[next+1:]
		if !bytes.HasPrefix(rest, []byte("\n")) && !bytes.HasPrefix(rest, []byte("\r\n")) {
			out = append(out, '\n')
		}
	}
	return append(out, rest...)
}

// unfenced empties the lines of backquotes round text that was copied from Markdown.
func unfenced(data []byte) []byte {
	fence := []byte("```")
	first := bytes.IndexByte(data, '\n')
	body, closed := bytes.CutSuffix(bytes.TrimSpace(data), fence)
	if closed && bytes.HasPrefix(data, fence) && first >= 0 && first <= len(body) {
		return body[first:]
	}
	return data
}

// fromLegacy decodes by the encoding that the file declares or the user named.
// Failing both, lines that are not UTF-8 are taken for Windows-1252, with a warning.
func (t *Text) fromLegacy(data []byte, named string) []byte {
	for _, name := range []string{declaredEncoding(data), named} {
		known, err := htmlindex.Get(name)
		if err == nil && known != unicode.UTF8 && !strings.HasPrefix(strings.ToLower(name), "utf") {
			if decoded, err := known.NewDecoder().Bytes(data); err == nil {
				return decoded
			}
		}
	}
	out, number, mixed := make([]byte, 0, len(data)+len(data)/8), 0, mostlyUTF8(data)
	for line := range bytes.Lines(data) {
		number++
		if utf8.Valid(line) {
			out = append(out, line...)
			continue
		}
		start := len(out)
		for len(line) > 0 {
			r, size := utf8.DecodeRune(line)
			if size == 1 || !mixed {
				r, size = charmap.Windows1252.DecodeByte(line[0]), 1
			}
			out, line = utf8.AppendRune(out, r), line[size:]
		}
		if t.Warnings == nil {
			t.Warnings = []string{diag.Pos{File: t.Name, Line: number}.Sprintf(
				"the file is not UTF-8, so it was read as Windows-1252, which gives %s: "+
					"if that is wrong, save it as UTF-8 or set formats.encoding",
				diag.Quote(strings.TrimSpace(string(out[start:]))))}
		}
	}
	return out
}

// mostlyUTF8 tells UTF-8 with stray bytes from a code page whose bytes now and then happen to be UTF-8.
func mostlyUTF8(data []byte) bool {
	balance := 0
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		data = data[size:]
		if size > 1 {
			balance++
		} else if r == utf8.RuneError {
			balance--
		}
	}
	return balance >= 0
}

// declaredEncoding reads an XML declaration.
func declaredEncoding(data []byte) string {
	declaration, _, _ := strings.Cut(string(data[:min(len(data), 200)]), "?>")
	_, rest, found := strings.Cut(declaration, "encoding")
	if !found || !strings.HasPrefix(declaration, "<?xml") {
		return ""
	}
	rest = strings.TrimLeft(rest, ` ="'`)
	return rest[:max(0, strings.IndexAny(rest, `"'`))]
}
