// Package markup codes the lines that annotate an alignment symbol by symbol:
// Stockholm's #=GR and #=GC, and Clustal's consensus.
//
// Each track is coded along a guide that both sides know. A row's track follows
// the row, and is predicted from the same track of the nearest relative. A track
// of the columns follows a summary of each column.
package markup

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/protzip/protzip/bitstream"
	"github.com/protzip/protzip/internal/forest"
	"github.com/protzip/protzip/internal/segment"
)

// An Effort chooses the model.
type Effort uint8

// The efforts. Their numbers are stored in archives.
const (
	Quick Effort = iota // one context for each decision
	Mixed               // the mixer, with a shortcut along calm runs
	Max                 // the mixer, with more features; it gains on deep #=GR PP lines, and hardly elsewhere
	efforts
)

// maxClasses is the most tags that have a model each; later tags share the last.
const maxClasses = 8

// A Family is what the markup of one alignment is coded with.
type Family struct {
	Names  int // the names that tracks may refer to; the first are those of the rows
	Rows   [][]byte
	Tracks []segment.Track
}

// Encode codes the families' tracks. parents holds each family's reference forest.
func Encode(families []Family, parents [][]int32, e Effort) []byte {
	r := bitstream.NewRangeEncoder()
	// An encoder fails only on a forest with a cycle, and the row codecs make none.
	_ = code(r, families, parents, e)
	return r.Finish()
}

// Decode fills in the families' tracks, which must have their names, tags and sizes.
func Decode(data []byte, families []Family, parents [][]int32) error {
	return code(bitstream.NewRangeDecoder(data), families, parents, 0)
}

// A coder is the state of one stream, in either direction.
type coder struct {
	r       *bitstream.Range
	effort  Effort
	classOf map[[2]int32]int // by tag, and whether it marks columns
	classes [maxClasses]class
	volume  [maxClasses]int // the bytes of each class's tracks
	path    path
	profile profile
}

// A class is the model of one tag.
type class struct {
	alphabet
	model        model
	sparse, same bitstream.Prob
	fill         byte // what the last sparse track has at its row's gaps
}

// A model codes a track's symbols along a path.
type model interface {
	code(r *bitstream.Range, a *alphabet, p *path)
}

func code(r *bitstream.Range, families []Family, parents [][]int32, e Effort) error {
	c := &coder{r: r, effort: Effort(r.Uniform(uint32(efforts), uint32(e))), classOf: map[[2]int32]int{}}
	for i := range families {
		for _, t := range families[i].Tracks {
			c.volume[c.class(t)] += len(t.Data)
		}
	}
	for i := range families {
		if f := &families[i]; len(f.Tracks) > 0 {
			if err := c.family(f, parents[i], uint32(i)); err != nil {
				return fmt.Errorf("markup: %w", err)
			}
		}
	}
	return nil
}

func (c *coder) class(t segment.Track) int {
	key := [2]int32{t.Tag, min(t.Name, 0)}
	k, ok := c.classOf[key]
	if !ok {
		k = min(len(c.classOf), maxClasses-1)
		c.classOf[key] = k
	}
	return k
}

// family codes one class after another, each with ancestors ahead of descendants.
func (c *coder) family(f *Family, parents []int32, salt uint32) error {
	order, ok := forest.Order(parents)
	if !ok {
		return bitstream.ErrCorrupt
	}
	rank := make([]int, f.Names+1) // by name+1; the columns and names without rows come last
	for i, row := range order {
		rank[row+1] = i - len(order)
	}
	var byClass [maxClasses][]segment.Track
	for _, t := range f.Tracks {
		k := c.class(t)
		byClass[k] = append(byClass[k], t)
	}
	c.profile.reset(f.Rows)
	summaries := summaries{rows: f.Rows}
	for k, tracks := range byClass {
		if len(tracks) == 0 {
			continue
		}
		slices.SortStableFunc(tracks, func(a, b segment.Track) int { return cmp.Compare(rank[a.Name+1], rank[b.Name+1]) })
		kin := relatives(tracks, order, parents)
		for i, t := range tracks {
			p := &c.path
			p.guided, p.relative, p.second, p.salt = guided{data: t.Data}, guided{}, guided{}, salt
			if t.Name < 0 {
				p.guide = summaries.guide(t.Tag)
			} else {
				p.guide = rowOf(f, t)
			}
			if first := kin[i]; first >= 0 {
				p.relative = guided{tracks[first].Data, rowOf(f, tracks[first])}
				if second := kin[first]; second >= 0 {
					p.second = guided{tracks[second].Data, rowOf(f, tracks[second])}
				}
			}
			c.track(k, t.Name >= 0)
			if err := c.r.Err(); err != nil {
				return err
			}
		}
	}
	return nil
}

func rowOf(f *Family, t segment.Track) []byte {
	if t.Name < 0 || int(t.Name) >= len(f.Rows) {
		return nil
	}
	return f.Rows[t.Name]
}

// relatives returns, for each of the ordered tracks, that of its row's nearest
// ancestor to have one, or else the track before it.
func relatives(tracks []segment.Track, order, parents []int32) []int {
	own := make([]int, len(parents)) // 1 + the row's first track
	kin := make([]int, len(tracks))
	for i, t := range slices.Backward(tracks) {
		kin[i] = i - 1
		if t.Name >= 0 && int(t.Name) < len(own) {
			own[t.Name] = i + 1
		}
	}
	for _, row := range order {
		parent := parents[row]
		switch {
		case parent < 0 || own[parent] == 0:
		case own[row] == 0:
			own[row] = own[parent]
		default:
			kin[own[row]-1] = own[parent] - 1
		}
	}
	return kin
}

// track codes the path's track. A sparse track has one byte at all its row's gaps,
// and is coded at the residues alone.
func (c *coder) track(k int, ofRow bool) {
	r, cl, p := c.r, &c.classes[k], &c.path
	if cl.model == nil {
		switch cl.fill = '.'; {
		case !ofRow:
			cl.model = newColumnar()
		case c.effort == Quick:
			cl.model = new(quick)
		default:
			cl.model = newMixed(c.volume[k], c.effort, &c.profile)
		}
	}
	sparse, fill := false, cl.fill
	if ofRow && len(p.data) <= len(p.guide) {
		p.findResidues()
		if !r.Decoding() {
			fill, sparse = p.gapFill(fill)
		}
		sparse = r.Bool(&cl.sparse, sparse)
	}
	if !sparse {
		p.everyColumn()
	} else if !r.Bool(&cl.same, fill == cl.fill) {
		cl.fill = byte(r.Uniform(256, uint32(fill)))
	}
	if sparse && r.Decoding() && len(p.data) > 0 {
		p.data[0] = cl.fill
		for n := 1; n < len(p.data); n *= 2 {
			copy(p.data[n:], p.data[:n])
		}
	}
	cl.model.code(r, &cl.alphabet, p)
}

// gapFill returns the byte that the track has at its row's gaps, if there is only one.
func (p *path) gapFill(usual byte) (byte, bool) {
	first := 0
	for first < len(p.steps) && int(p.steps[first].column) == first {
		first++
	}
	if first == len(p.data) {
		return usual, true
	}
	fill := p.data[first]
	gaps := bytes.Count(p.data, []byte{fill})
	for _, s := range p.steps {
		if p.data[s.column] == fill {
			gaps--
		}
	}
	return fill, gaps == len(p.data)-len(p.steps)
}
