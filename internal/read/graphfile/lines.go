package graphfile

import (
	"strconv"
	"strings"

	"github.com/ocp/ocp/internal/read/diag"
	"github.com/ocp/ocp/internal/read/source"
)

// word is a piece of a file, with its offset.
type word struct {
	text string
	at   int
}

// lines splits a file into lines of words. A word in double quotes may hold separators.
type lines struct {
	data    string
	at      int
	comment byte // starts a line to skip
	// separators part the words. The default is a space or a tab.
	separators string
	// escapes allows \" within quotes, as igraph writes it.
	escapes bool
	words   []word
}

// next moves to the next line that has words, and reports whether there is one.
func (l *lines) next() bool {
	for l.words = l.words[:0]; len(l.words) == 0 && l.at < len(l.data); {
		end := source.LineEnd(l.data, l.at)
		l.split(l.data[:end])
		l.at = end + 1
	}
	return len(l.words) > 0
}

// nextData is next, but passes over lines that start with "# ".
func (l *lines) nextData() bool {
	for l.next() {
		if first := l.words[0]; l.data[first.at] != '#' || isTag(first.text) {
			return true
		}
	}
	return false
}

func (l *lines) parts(c byte) bool {
	if l.separators == "" {
		return c == ' ' || c == '\t'
	}
	return strings.IndexByte(l.separators, c) >= 0
}

func (l *lines) split(data string) {
	for at := l.at; at < len(data); at++ {
		start := at
		switch c := data[at]; {
		case c == ' ' || l.parts(c):
		case c == l.comment && len(l.words) == 0:
			return
		case c == '"' && strings.IndexByte(data[at+1:], '"') >= 0:
			text, length := l.quoted(data[at+1:])
			l.words = append(l.words, word{text, start})
			at += 1 + length
		default:
			for at < len(data) && !l.parts(data[at]) {
				// A remark, after a name that may hold spaces.
				if data[at] == ' ' && strings.HasPrefix(data[at:], " # ") {
					break
				}
				at++
			}
			l.words = append(l.words, word{strings.TrimRight(data[start:at], " "), start})
		}
	}
}

var unescaper = strings.NewReplacer(`\"`, `"`, `\\`, `\`, "&#34;", `"`, "&quot;", `"`)

// quoted returns the text up to the closing quote, and its length in the file. Pajek itself has no escapes,
// so a backslash is one only if the word then ends properly.
func (l *lines) quoted(rest string) (text string, length int) {
	length = strings.IndexByte(rest, '"')
	if !l.escapes || !strings.ContainsAny(rest[:length], `\&`) {
		return rest[:length], length
	}
	end := 0
	for ; end < len(rest) && rest[end] != '"'; end++ {
		if rest[end] == '\\' {
			end++
		}
	}
	if end == len(rest)-1 || end < len(rest) && l.parts(rest[end+1]) {
		return unescaper.Replace(rest[:end]), end
	}
	return rest[:length], length
}

// word returns a word of the line, which is empty beyond the last.
func (l *lines) word(i int) word {
	if i < len(l.words) {
		return l.words[i]
	}
	return word{at: l.words[0].at}
}

// count reads a whole number, 0 or more.
func (b *builder) count(w word, what string) (int, error) {
	n, err := strconv.Atoi(w.text)
	if err != nil || n < 0 {
		return 0, b.errorf(w.at, "%s is not a count: give the number of %s here", diag.Quote(w.text), what)
	}
	return n, nil
}

// ends reads the two numbered nodes that start a line.
func (b *builder) ends(l *lines) (from, to int32, err error) {
	if from, err = b.numbered(l.word(0).text, l.word(0).at); err == nil {
		to, err = b.numbered(l.word(1).text, l.word(1).at)
	}
	return from, to, err
}
