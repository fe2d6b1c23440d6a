// Package text shapes words, numbers and tables for people to read.
package text

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"github.com/rivo/uniseg"
)

// Printable spells out the characters that could steer a terminal, break a line
// or reorder the text around them, so that a user's name stays a name.
func Printable(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, steers) {
		return s
	}
	var out strings.Builder
	for _, r := range s {
		if steers(r) {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

func steers(r rune) bool {
	return unicode.IsControl(r) ||
		r > unicode.MaxLatin1 &&
			(r == 0xFFFE || r == 0xFFFF || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp))
}

// Width is the number of columns that s takes on a terminal.
func Width(s string) int { return uniseg.StringWidth(s) }

// Pad adds spaces to make s at least so wide.
func Pad(s string, width int) string { return s + strings.Repeat(" ", max(0, width-Width(s))) }

// Shorten cuts the middle out of s if it is too wide: names in a family differ at their ends.
func Shorten(s string, width int) string {
	if Width(s) <= width {
		return s
	}
	var letters []string
	for g := uniseg.NewGraphemes(s); g.Next(); {
		letters = append(letters, g.Str())
	}
	head, tail := "", ""
	for i := 0; Width(head+letters[i]) <= width/2; i++ {
		head += letters[i]
	}
	for i := len(letters) - 1; Width(head+letters[i]+tail) < width; i-- {
		tail = letters[i] + tail
	}
	return head + "…" + tail
}

// Wrap breaks prose into lines at its spaces and line ends.
func Wrap(prose string, width int) []string {
	var lines []string
	for word := range strings.FieldsFuncSeq(prose, func(r rune) bool { return r == ' ' || r == '\n' }) {
		if last := len(lines) - 1; last >= 0 && Width(lines[last])+1+Width(word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

// List joins words as in "a, b and c".
func List(words []string, conjunction string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " " + conjunction + " " + words[len(words)-1]
}

// ListFirst lists the first words of so many, and counts the rest, as in "a, b and 7 more".
func ListFirst(first []string, total int) string {
	if rest := total - len(first); rest > 0 {
		first = append(slices.Clip(first), Fixed(float64(rest), 0)+" more")
	}
	return List(first, "and")
}

// Few lists words in at most so many items, the last of which may count the rest.
func Few(words []string, most int) string {
	if len(words) > most {
		return ListFirst(words[:most-1], len(words))
	}
	return List(words, "and")
}

// Nearest returns the choice that word is likely a slip for, or "".
func Nearest(word string, choices []string) string {
	word = strings.ToLower(word)
	best, least := "", min(len(word)/2, 2)+1
	for _, choice := range choices {
		lower := strings.ToLower(choice)
		distance := levenshtein.ComputeDistance(word, lower)
		if len(word) >= 3 && strings.HasPrefix(lower, word) {
			distance = min(distance, 1)
		}
		if distance < least {
			best, least = choice, distance
		}
	}
	return best
}
