package aligntext

import (
	"bytes"
	"iter"

	"github.com/protzip/protzip/internal/ascii"
)

// A span is a range of a text.
type span struct{ from, to int32 }

func (s span) of(text []byte) []byte { return text[s.from:s.to:s.to] }
func (s span) len() int32            { return s.to - s.from }

func (s span) contains(t span) bool { return s.from <= t.from && t.to <= s.to }

// lines yields each line of text without its terminator, and the terminator.
func lines(text []byte) iter.Seq2[span, End] {
	return func(yield func(span, End) bool) {
		find := func(from int, b byte) int {
			if i := bytes.IndexByte(text[from:], b); i >= 0 {
				return from + i
			}
			return len(text)
		}
		// lf and cr are the next of each, so a text that lacks one is searched for it once.
		lf, cr := -1, -1
		for at := 0; at < len(text); {
			if lf < at {
				lf = find(at, '\n')
			}
			if cr < at {
				cr = find(at, '\r')
			}
			stop := min(lf, cr)
			end := LF
			switch {
			case stop == len(text):
				end = NoEnd
			case lf == cr+1 && lf < len(text):
				end = CRLF
			case stop == cr:
				end = CR
			}
			if !yield(span{int32(at), int32(stop)}, end) {
				return
			}
			at = stop + len(terminators[end])
		}
	}
}

// isBlank reports white space within a line. NULs count, as they pad and separate
// the entries of some databases.
func isBlank(b byte) bool { return b == ' ' || b == '\t' || b == 0 }

// trim returns s without white space at either end. A blank s becomes empty at its start.
func trim(text []byte, s span) span {
	for s.to > s.from && isBlank(text[s.to-1]) {
		s.to--
	}
	for s.from < s.to && isBlank(text[s.from]) {
		s.from++
	}
	return s
}

// cut splits a trimmed span into its first word and the trimmed rest.
func cut(text []byte, s span) (first, rest span) {
	i := s.from
	for i < s.to && !isBlank(text[i]) {
		i++
	}
	return span{s.from, i}, trim(text, span{i, s.to})
}

// cutWord is cut for a whole, untrimmed text.
func cutWord(text []byte) (first, rest []byte) {
	a, b := cut(text, trim(text, span{0, int32(len(text))}))
	return a.of(text), b.of(text)
}

// solid reports whether s is one run of symbols with no space in it.
func solid(s []byte) bool { return len(s) > 0 && bytes.IndexByte(s, ' ') < 0 }

// number parses up to nine digits that print back the same.
func number(digits []byte) (int32, bool) {
	const maxDigits = 9 // any so many fit an int32
	padded := len(digits) > 1 && digits[0] == '0'
	if len(digits) == 0 || len(digits) > maxDigits || padded {
		return 0, false
	}
	var n int32
	for _, d := range digits {
		if !ascii.IsDigit(d) {
			return 0, false
		}
		n = n*10 + int32(d-'0')
	}
	return n, true
}

// only reports whether every byte of s is in set.
func only(s []byte, set string) bool { return len(bytes.TrimLeft(s, set)) == 0 }
