package table

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/ocp/ocp/internal/read/diag"
)

// Decimal is the mark between a number's whole part and its fraction, or 0 if unknown.
type Decimal byte

// The decimal marks.
const (
	Point Decimal = '.'
	Comma Decimal = ','
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// Plain reads a finite number as programs write it. Up to 15 digits and a power
// of ten are both exact in a float64, so one division rounds correctly.
func Plain(s string) (value float64, ok bool) {
	digits := s
	if s != "" && s[0] == '-' {
		digits = s[1:]
	}
	if len(digits) == 0 || len(digits) > 15 || digits == "." {
		return longPlain(s)
	}
	whole, decimals := int64(0), -1
	for i := range len(digits) {
		if d := digits[i] - '0'; d <= 9 {
			whole = whole*10 + int64(d)
		} else if digits[i] == '.' && decimals < 0 {
			decimals = len(digits) - 1 - i
		} else {
			return longPlain(s)
		}
	}
	value = float64(whole) / powersOfTen[max(0, decimals)]
	if len(digits) < len(s) {
		value = -value
	}
	return value, true
}

// longPlain keeps hexadecimal, infinities and NaN from strconv, which would take them.
func longPlain(s string) (float64, bool) {
	for i := range len(s) {
		if c := s[i]; c-'0' > 9 && c != '.' && c != '-' && c != '+' && c|0x20 != 'e' {
			return 0, false
		}
	}
	if s == "" {
		return 0, false
	}
	value, err := strconv.ParseFloat(s, 64)
	return value, err == nil
}

// reading is what a cell means under each decimal mark, NaN where it means nothing.
type reading struct{ point, comma float64 }

func (r reading) valid() bool { return !math.IsNaN(r.point) || !math.IsNaN(r.comma) }

func (r reading) ambiguous() bool {
	return !math.IsNaN(r.point) && !math.IsNaN(r.comma) && r.point != r.comma
}

// under returns the value, using the mark only if the cell is ambiguous.
func (r reading) under(mark Decimal) float64 {
	if math.IsNaN(r.point) || mark == Comma && !math.IsNaN(r.comma) {
		return r.comma
	}
	return r.point
}

// IsNumber reports whether a cell is a number in any spelling.
func IsNumber(cell string) bool { return read(cell).valid() }

// Number reads one number in any spelling. If the mark is unknown, 1.234 has a
// decimal point and 1,234 is refused, but not $1,234.
func Number(cell string, mark Decimal) (float64, error) {
	if value, ok := Plain(cell); ok && mark != Comma {
		return value, nil
	}
	r := read(cell)
	switch {
	case !r.valid():
		return 0, fmt.Errorf("%s is not a finite number: write one such as 12, -0.5 or 1e-3", diag.Quote(cell))
	case r.ambiguous() && mark == 0 && hasDoubtfulComma(cell):
		return 0, ambiguity(cell, r)
	}
	return r.under(mark), nil
}

// hasDoubtfulComma reports whether an ambiguous cell's comma could be a decimal mark.
// After a bare dollar or pound sign, one before three digits parts thousands.
func hasDoubtfulComma(cell string) bool {
	unsigned := strings.TrimLeft(cell, "+-(")
	return strings.Contains(cell, ",") && !strings.HasPrefix(unsigned, "$") && !strings.HasPrefix(unsigned, "£")
}

func ambiguity(cell string, r reading) error {
	return fmt.Errorf("%s could be %.15g or %.15g: "+
		"set formats.decimal to point or comma, or write it without separators", diag.Quote(cell), r.point, r.comma)
}

var currencyCodes = strings.Fields("USD EUR GBP CHF CAD AUD NZD JPY CNY INR BRL MXN SEK NOK DKK PLN CZK ZAR US$ CA$ " +
	"AU$ NZ$ HK$ R$ C$ A$ kr. kr zł Kč Fr.")

// read understands signs, brackets for a loss, currencies, percentages and separators.
func read(cell string) reading {
	s, negative, percent, ok := undress(cell)
	if !ok {
		return reading{math.NaN(), math.NaN()}
	}
	exponent := 0
	if at := strings.IndexAny(s, "eE"); at >= 0 {
		var err error
		if exponent, err = strconv.Atoi(s[at+1:]); err != nil || exponent < -9999 || exponent > 9999 {
			return reading{math.NaN(), math.NaN()}
		}
		s = s[:at]
	}
	if percent {
		exponent -= 2 // exact, where dividing by 100 would round twice
	}
	r := reading{ungroup(s, '.', exponent), ungroup(s, ',', exponent)}
	if negative {
		r = reading{-r.point, -r.comma}
	}
	return r
}

// undress strips what may stand round a number's digits, each thing at most once.
func undress(cell string) (digits string, negative, percent, ok bool) {
	if len(cell) > 400 || !strings.ContainsAny(cell, "0123456789") {
		return "", false, false, false
	}
	s := strings.TrimPrefix(cell, "'") // a spreadsheet's mark for text
	if strings.HasPrefix(s, `="`) {
		s = strings.TrimSuffix(s[2:], `"`)
	}
	signed, priced := false, false
	for before := ""; s != before; {
		s = Trim(s)
		before = s
		if s != "" && s[0]-'0' <= 9 && s[len(s)-1]-'0' <= 9 {
			break
		}
		if !signed {
			s, signed, negative = cutSign(s)
		}
		if !percent {
			s, percent = cutEither(s, "%")
		}
		if !priced {
			s, priced = cutCurrency(s)
		}
	}
	return s, negative, percent, s != ""
}

func cutEither(s, affix string) (string, bool) {
	if rest, found := strings.CutPrefix(s, affix); found {
		return rest, true
	}
	return strings.CutSuffix(s, affix)
}

func cutSign(s string) (rest string, signed, negative bool) {
	if len(s) > 2 && s[0] == '(' && s[len(s)-1] == ')' {
		return s[1 : len(s)-1], true, true
	}
	for _, minus := range []string{"-", "−", "–"} {
		if rest, found := cutEither(s, minus); found {
			return rest, true, true
		}
	}
	rest, signed = strings.CutPrefix(s, "+")
	return rest, signed, false
}

func cutCurrency(s string) (string, bool) {
	for _, code := range currencyCodes {
		if rest, found := cutEither(s, code); found {
			return rest, true
		}
	}
	rest := strings.TrimFunc(s, func(r rune) bool { return unicode.Is(unicode.Sc, r) })
	return rest, rest != s
}

// ungroup reads digits with the given decimal mark, times 10^exponent. Any other
// separator must part the digits into thousands, or into lakhs as in India.
func ungroup(s string, mark rune, exponent int) float64 {
	whole, fraction, _ := strings.Cut(s, string(mark))
	digits := make([]byte, 0, 40)
	separator, run := rune(0), 0
	for _, r := range whole {
		switch {
		case r >= '0' && r <= '9':
			digits = append(digits, byte(r))
			run = run + 1
		case !strings.ContainsRune(".,'’_ \u00a0\u202f\u2009", r), run == 0, run > 3, digits[0] == '0':
			return math.NaN()
		case separator != 0 && (r != separator || run < 2 || run == 2 && r != ','):
			return math.NaN()
		default:
			separator, run = r, 0
		}
	}
	if separator != 0 && run != 3 || strings.Trim(fraction, "0123456789") != "" {
		return math.NaN()
	}
	digits = append(append(append(digits, '.'), fraction...), 'e')
	value, err := strconv.ParseFloat(string(strconv.AppendInt(digits, int64(exponent), 10)), 64)
	if err != nil {
		return math.NaN()
	}
	return value
}

// IsMissing reports whether a cell is empty, or says that it has no value.
func IsMissing(cell string) bool {
	if len(cell) > len("(missing)") {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "nat", "null", "(null)", "#null!", "none", "nil",
		"missing", "(missing)", "(blank)", `\n`, "-", "--", "–", "—", ".", "..", "?":
		return true
	}
	return false
}
