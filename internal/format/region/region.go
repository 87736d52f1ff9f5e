// Package region reads keys such as ID:10-50, and prints that part of a record, as
// samtools faidx does.
package region

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/protzip/protzip/internal/format/fasta"
)

// lineWidth is samtools faidx's.
const lineWidth = 60

// A Region is part of a named sequence.
type Region struct {
	Name      string
	Positions string // as the key spells them
	from, to  int64  // from 0, with to excluded
}

// span matches FROM, FROM-, FROM-TO and -TO. A number may have commas, a fraction,
// and an exponent or one of k, M and G.
var span = sync.OnceValue(func() *regexp.Regexp {
	const number = `(\+?[0-9][0-9,]*(?:\.[0-9]*)?(?:[eE][0-9]{1,2}|[kKmMgG])?)?`
	return regexp.MustCompile(`^` + number + `(-)?` + number + `$`)
})

// Parse reads key as NAME:SPAN, {NAME}:SPAN or {NAME}. The span may run backwards.
func Parse(key string) (Region, bool) {
	name, positions, ok := cutName(key)
	r := Region{Name: name, Positions: positions, to: math.MaxInt64}
	if !ok {
		return r, false
	}
	match := span().FindStringSubmatch(positions)
	if match == nil {
		return r, false
	}
	from, dash, to := match[1], match[2], match[3]
	if dash == "" && to != "" {
		return r, false
	}
	fromTheStart := from == "" && to != ""
	if dash != "" && value(from) == 0 && !fromTheStart {
		r.to = 0 // samtools finds nothing in 0-TO or in a lone dash
		return r, true
	}
	r.from = max(value(from)-1, 0)
	if last := value(to); last > 0 {
		r.to = last
	}
	return r, true
}

// cutName divides a key into a name, without any braces, and what follows its colon.
func cutName(key string) (name, positions string, ok bool) {
	if end := strings.LastIndexByte(key, '}'); end > 0 && key[0] == '{' {
		rest, colon := strings.CutPrefix(key[end+1:], ":")
		if colon || rest == "" {
			return key[1:end], rest, true
		}
	}
	colon := strings.LastIndexByte(key, ':')
	if colon < 0 {
		return "", "", false
	}
	return key[:colon], key[colon+1:], true
}

// Reversed reports whether the region ends before it begins.
func (r Region) Reversed() bool { return r.to > 0 && r.from >= r.to }

// Warning says how the region of a sequence of the given length falls short of what was
// asked for, if it does.
func (r Region) Warning(length int64) string {
	switch {
	case r.to == 0:
		return "the region is empty, because positions begin at 1"
	case r.from >= length && r.Positions != "":
		return fmt.Sprintf("the region is empty, because the sequence ends at %d", length)
	case r.to > length && r.to != math.MaxInt64:
		return fmt.Sprintf("the region is cut short, because the sequence ends at %d", length)
	}
	return ""
}

var suffixes = strings.NewReplacer(",", "", "+", "", "k", "e3", "m", "e6", "g", "e9")

// value returns the whole part of a number that span matched, or 0 for none.
func value(number string) int64 {
	digits, exponent, _ := strings.Cut(suffixes.Replace(strings.ToLower(number)), "e")
	whole, fraction, _ := strings.Cut(digits, ".")
	shift, _ := strconv.Atoi(exponent)
	// Out of range, ParseInt gives the largest value, which is past every end.
	n, _ := strconv.ParseInt(whole+(fraction + strings.Repeat("0", shift))[:shift], 10, 64)
	return min(n, math.MaxInt64-1)
}

// Extract returns the region of a FASTA record as a record with the given header,
// and the number of symbols in it.
func (r Region) Extract(header string, record []byte) ([]byte, int) {
	symbols := fasta.Sequence(nil, record)
	n := int64(len(symbols))
	symbols = symbols[min(r.from, n):min(r.to, n)]
	out := make([]byte, 0, len(header)+len(symbols)+len(symbols)/lineWidth+3)
	out = append(append(append(out, '>'), header...), '\n')
	for i := 0; i < len(symbols); i += lineWidth {
		out = append(append(out, symbols[i:min(i+lineWidth, len(symbols))]...), '\n')
	}
	return out, len(symbols)
}
