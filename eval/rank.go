package eval

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// An entry is a result with all that is needed to rank and show it.
type entry struct {
	Result
	file *File
	// counted is the size in bits, but only of files that have residues.
	counted  float64
	figures  figures
	baseline figures // all NaN if the baseline was not verified
	rank     int     // from 1; 0 if it is not ranked
}

// A group is the entries of one file, or of the total.
type group struct {
	file    *File
	entries []entry
}

// groups returns each file's entries in order, and their total if there are several.
func (r *Report) groups() []group {
	var groups []group
	for _, f := range r.files {
		g := group{file: f}
		for _, result := range f.Results {
			g.entries = append(g.entries, entry{Result: result, file: f, counted: cmp.Or(result.bits, float64(8*result.Bytes*min(f.Residues, 1)))})
		}
		groups = append(groups, g)
	}
	if len(groups) > 1 {
		groups = append(groups, total(groups))
	}
	for i := range groups {
		groups[i].entries = r.rank(groups[i].entries)
	}
	return groups
}

// total sums sizes and times over the files, and takes the greatest memory. Only
// a compressor that was verified on every file has a total.
func total(groups []group) group {
	sum := group{file: &File{Name: totalName, Baseline: groups[0].file.Baseline}}
	var withResidues int
	var good []int // by entry: the files that it has figures for
	for _, g := range groups {
		sum.file.Size += g.file.Size
		sum.file.Residues += g.file.Residues
		withResidues += int(min(g.file.Residues, 1))
		for _, e := range g.entries {
			i := slices.IndexFunc(sum.entries, func(s entry) bool { return s.Compressor == e.Compressor })
			if i < 0 {
				i, good = len(good), append(good, 0)
				sum.entries = append(sum.entries, entry{Result: Result{Compressor: e.Compressor, Tool: e.Tool}, file: sum.file})
			}
			if e.Status == Verified || e.Status == Reference {
				sum.entries[i].add(e)
				good[i]++
			}
		}
	}
	for i, e := range sum.entries {
		if e.Status != Reference && good[i] < len(groups) {
			detail := fmt.Sprintf("verified on %d of %d files", good[i], len(groups))
			sum.entries[i] = entry{Result: Result{Compressor: e.Compressor, Tool: e.Tool, Status: Incomplete, Detail: detail}, file: sum.file}
		}
	}
	if 0 < withResidues && withResidues < len(groups) {
		sum.file.Notes = []string{"Bits per residue and the references count only the files that have residues."}
	}
	return sum
}

func (e *entry) add(other entry) {
	e.Status, e.Detail = other.Status, other.Detail
	e.Bytes += other.Bytes
	e.counted += other.counted
	e.Compress.add(other.Compress)
	e.Decompress.add(other.Decompress)
	if other.Split != nil && other.file.Residues > 0 {
		s := cmp.Or(e.Split, &Split{})
		e.Split = &Split{s.Residues + other.Split.Residues, s.Headers + other.Split.Headers, s.Layout + other.Split.Layout}
	}
}

func (u *Usage) add(other Usage) {
	*u = Usage{u.Time + other.Time, max(u.Memory, other.Memory), u.Runs + other.Runs, u.CPU + other.CPU}
}

// measured returns e's figures for a link of so many Mbit/s.
func (e entry) measured(linkSpeed float64) figures {
	unknown := math.NaN()
	f := figures{unknown, unknown, unknown, unknown, unknown, unknown, unknown, unknown}
	if e.Status != Verified && e.Status != Changed && e.Status != Reference {
		return f
	}
	f.bytes, f.bitsPerResidue = float64(e.Bytes), e.perResidue(e.counted)
	if e.Status == Verified {
		f.size = positive(float64(e.file.Size))
		f.compress, f.decompress = e.Compress.Time.Seconds(), e.Decompress.Time.Seconds()
		f.transfer = 8 * f.bytes / (linkSpeed * 1e6)
		f.compressPeak, f.decompressPeak = positive(float64(e.Compress.Memory)), positive(float64(e.Decompress.Memory))
	}
	return f
}

func (e entry) perResidue(bits float64) float64 {
	return bits / positive(float64(e.file.Residues))
}

// rank fills in the entries' figures and orders them: the verified ones by the
// report's measure, then those that went wrong, then the references.
func (r *Report) rank(entries []entry) []entry {
	baseline := entry{}.measured(r.linkSpeed)
	var verified, wrong, references []entry
	for _, e := range entries {
		e.figures = e.measured(r.linkSpeed)
		switch e.Status {
		case Verified:
			verified = append(verified, e)
			if e.Compressor == e.file.Baseline {
				baseline = e.figures
			}
		case Reference:
			references = append(references, e)
		default:
			wrong = append(wrong, e)
		}
	}
	order := func(m measure) {
		slices.SortFunc(verified, func(a, b entry) int {
			return cmp.Or(m.compare(a.figures, b.figures), cmp.Compare(a.Bytes, b.Bytes), cmp.Compare(a.Compressor, b.Compressor))
		})
	}
	if r.best != nil {
		order(*r.best)
		seen := map[string]bool{}
		verified = slices.DeleteFunc(verified, func(e entry) bool {
			beaten := seen[e.Tool]
			seen[e.Tool] = true
			return beaten
		})
	}
	order(r.sort)
	entries = slices.Concat(verified, wrong, references)
	for i := range entries {
		entries[i].baseline = baseline
		if i < len(verified) {
			entries[i].rank = i + 1
		}
	}
	return entries
}
