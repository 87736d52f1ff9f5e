package fields

import (
	"cmp"
	"math/bits"
	"slices"
)

// A plan holds the operator for each field key, or 0 to leave its numbers alone.
type plan [keys]byte

// The sample is sampleRuns runs of consecutive lines, spread over the input.
const (
	sampleRuns    = 4
	sampleLines   = 128 // in each run
	sampleNumbers = 64  // from each line
)

// trials are the operators that a plan tries on each field.
var trials = [...]byte{opSpan, opCodons, opLength, opAfter, opCounter}

// An estimate is a field's cost over the sample, in quarter bits.
type estimate struct {
	key     uint16
	numbers int
	last    number
	plain   int
	cost    [len(trials)]int
}

// A tally counts the values that each field has had under each trial, by hash.
type tally [1 << 15]uint16

// cost estimates the quarter bits of value, the nth of its kind, and counts it.
func (t *tally) cost(kind int, value int64, n int) int {
	count := &t[(uint64(value)*0x9e3779b97f4a7c15+uint64(kind))*0xd6e8feb86659fd93>>49]
	cost := log2(uint64(max(value, -value))+1) + 12
	if *count > 0 {
		cost = min(cost, max(log2(uint64(n))-log2(uint64(*count)), 0))
	}
	*count++
	return cost
}

// log2 returns about four times the logarithm of v, which is positive.
func log2(v uint64) int {
	n := bits.Len64(v) - 1
	return 4*n + int(v<<2>>n&3)
}

// makePlan gives each field the operator that is clearly cheaper than its plain numbers.
func makePlan(lines [][]byte, lengths []int32) *plan {
	estimates := sample(lines, lengths)
	gain := func(e estimate) int { return e.plain - slices.Min(e.cost[:]) }
	slices.SortStableFunc(estimates, func(a, b estimate) int { return cmp.Compare(gain(b), gain(a)) })
	p, counter := new(plan), byte(opCounter)
	for _, e := range estimates {
		op := trials[slices.Index(e.cost[:], slices.Min(e.cost[:]))]
		// The models predict plain numbers better than the tally does, so ask for a margin.
		margin := e.plain/8 + 32
		if op == opCounter {
			margin = e.plain/4 + 8*e.numbers + 64
		}
		switch {
		case gain(e) <= margin:
		case op != opCounter:
			p[e.key] = op
		case counter < opCounter+counters:
			p[e.key] = counter
			counter++
		}
	}
	return p
}

func sample(lines [][]byte, lengths []int32) []estimate {
	var (
		s         scanner
		b         bases
		t         tally
		index     [keys]uint16 // 1 + the key's place in estimates
		estimates []estimate
	)
	stride := max(len(lines)/sampleRuns, sampleLines)
	for run := 0; run < len(lines); run += stride {
		for i := run; i < min(run+sampleLines, len(lines)); i++ {
			fields, length := s.scan(lines[i]), lengthOf(lengths, i)
			for _, f := range fields[:min(len(fields), sampleNumbers)] {
				if f.copy != 0 {
					continue
				}
				if index[f.key] == 0 {
					estimates = append(estimates, estimate{key: f.key})
					index[f.key] = uint16(len(estimates))
				}
				estimates[index[f.key]-1].add(&t, &b, lines[i][:f.start], lines[i][f.start:f.end], length)
			}
		}
	}
	return estimates
}

// add charges e for one number.
func (e *estimate) add(t *tally, b *bases, before, digits []byte, length int64) {
	n, _ := parseNumber(digits)
	kind := int(e.key) * (len(trials) + 1)
	e.numbers++
	plain := t.cost(kind, n.value, e.numbers)
	if n == e.last {
		plain = min(plain, 2)
	}
	e.plain += plain
	b.counter[0], e.last = e.last, n
	end := b.end
	for i, op := range trials {
		cost := plain + 2
		if _, d, ok := b.difference(op, n, len(digits), before, length); ok {
			cost = t.cost(kind+1+i, d, e.numbers)
			if (op == opSpan || op == opCodons) && max(d, -d) <= 3 {
				end = n.value
			}
		}
		e.cost[i] += cost
	}
	b.end = end
}
