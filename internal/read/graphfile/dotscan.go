package graphfile

import (
	"strings"

	"github.com/ocp/ocp/internal/read/source"
)

// Kinds of DOT token, besides punctuation, which is its own kind.
const (
	dotEnd    = 0
	dotName   = 'n' // an identifier or a numeral, which may be a keyword
	dotString = 's'
	dotEdge   = 'e' // -> or --
	dotBroken = '!' // a string or a comment that is never closed
)

// dotScanner holds the current token of a DOT file.
type dotScanner struct {
	source string
	end    int // of the token
	kind   byte
	word
}

func (s *dotScanner) is(keyword string) bool {
	return s.kind == dotName && strings.EqualFold(s.text, keyword)
}

func (s *dotScanner) isID() bool { return s.kind == dotName || s.kind == dotString }

// skip returns the offset of the next token, or of a comment that is never closed.
func (s *dotScanner) skip(at int) int {
	for at < len(s.source) {
		switch rest := s.source[at:]; {
		case rest[0] <= ' ':
			at++
		case rest[0] == '#', strings.HasPrefix(rest, "//"):
			at = source.LineEnd(s.source, at)
		case strings.HasPrefix(rest, "/*") && strings.Contains(rest[2:], "*/"):
			at += 4 + strings.Index(rest[2:], "*/")
		default:
			return at
		}
	}
	return at
}

func isNameByte(c byte) bool {
	return c >= 0x80 || c == '_' || c == '.' || c-'0' <= 9 || c|0x20-'a' < 26
}

func (s *dotScanner) advance() {
	s.at = s.skip(s.end)
	rest := s.source[s.at:]
	length := 1
	switch {
	case rest == "":
		s.kind, length = dotEnd, 0
	case rest[0] == '"':
		s.quoted()
		return
	case rest[0] == '<':
		s.markup()
		return
	case strings.HasPrefix(rest, "->"), strings.HasPrefix(rest, "--"):
		s.kind, length = dotEdge, 2
	case isNameByte(rest[0]) || rest[0] == '-':
		s.kind, length = dotName, nameLength(rest)
	case strings.HasPrefix(rest, "/*"):
		s.kind = dotBroken
	default:
		s.kind = rest[0]
	}
	s.text, s.end = rest[:length], s.at+length
}

// nameLength also takes in the exponent of a numeral such as 1e-05, which programs write though DOT has none.
func nameLength(rest string) int {
	numeral := rest[0] == '-' || rest[0] == '.' || rest[0]-'0' <= 9
	for n := 1; n < len(rest); n++ {
		signed := (rest[n] == '-' || rest[n] == '+') && n+1 < len(rest) && rest[n+1]-'0' <= 9
		exponent := numeral && signed && rest[n-1]|0x20 == 'e'
		if !isNameByte(rest[n]) && !exponent {
			return n
		}
	}
	return len(rest)
}

var dotEscapes = strings.NewReplacer(`\\`, `\\`, `\"`, `"`, "\\\n", "")

// quoted reads strings in double quotes, joined by +.
func (s *dotScanner) quoted() {
	var parts []string
	for open := s.at; ; {
		end := open + 1
		for ; end < len(s.source) && s.source[end] != '"'; end++ {
			if s.source[end] == '\\' {
				end++
			}
		}
		if end >= len(s.source) {
			s.kind, s.text, s.end = dotBroken, `"`, len(s.source)
			return
		}
		s.kind, s.text, s.end = dotString, s.source[open+1:end], end+1
		if strings.Contains(s.text, `\`) {
			s.text = dotEscapes.Replace(s.text)
		}
		open = s.skip(s.end)
		if strings.HasPrefix(s.source[open:], "+") {
			open = s.skip(open + 1)
			if strings.HasPrefix(s.source[open:], `"`) {
				parts = append(parts, s.text)
				continue
			}
		}
		s.text = strings.Join(parts, "") + s.text
		return
	}
}

// markup reads a string in angle brackets.
func (s *dotScanner) markup() {
	depth := 0
	for end := s.at; end < len(s.source); end++ {
		switch s.source[end] {
		case '<':
			depth++
		case '>':
			depth--
			if depth == 0 {
				s.kind, s.text, s.end = dotString, s.source[s.at+1:end], end+1
				return
			}
		}
	}
	s.kind, s.text, s.end = dotBroken, "<", len(s.source)
}

// heading reads up to a graph's opening brace, and reports whether it is there.
func (s *dotScanner) heading() (strict, directed, ok bool) {
	s.advance()
	if s.is("strict") {
		strict = true
		s.advance()
	}
	directed = s.is("digraph")
	if !directed && !s.is("graph") {
		return false, false, false
	}
	s.advance()
	if s.isID() {
		s.advance()
	}
	return strict, directed, s.kind == '{'
}

func looksLikeDOT(head string) bool {
	_, _, ok := (&dotScanner{source: head}).heading()
	return ok && !strings.Contains(head[:source.LineEnd(head, 0)], "{'")
}
