package layout

import (
	"errors"
	"path"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/protzip/protzip/internal/container"
	"github.com/protzip/protzip/internal/format/parts"
	"github.com/protzip/protzip/internal/segment"
	"github.com/protzip/protzip/internal/wire"
)

// The pool of the made-up headers.
const (
	poolGroups  = 2
	groupUnits  = 3
	poolRecords = poolGroups * groupUnits
	poolBytes   = 600
)

// A volume is some made-up headers, which are yet to be numbered.
type volume []container.Header

// then returns a longer volume.
func (v volume) then(more ...container.Header) volume { return slices.Concat(v, more) }

// proteins returns the header of a segment of records.
func proteins(sections ...container.Extension) container.Header {
	h := container.Header{Units: groupUnits, Size: poolBytes / poolGroups, Extensions: sections}
	h.Format = segment.FASTA
	h.Blocks = []container.Block{{Units: h.Units, Size: h.Size}}
	return h
}

func label(kind container.Kind, first, count int) container.Extension {
	return container.Extension{Kind: kind, Fields: wire.AppendNumbers(nil, poolGroups, poolRecords, poolBytes, first, count)}
}

func places(first, count int) container.Header {
	return container.Header{Extensions: []container.Extension{label(container.Places, first, count)}}
}

func group(number int) container.Header { return proteins(label(container.Group, number, groupUnits)) }

// bundle returns the first header of a bundle. It fills in what no rule looks at.
func bundle(h parts.Heading) container.Header {
	h.Piles = max(h.Piles, 1)
	h.Parts, h.Size, h.Largest = 1, 1000, 1000
	h.Items = groupUnits + h.Pooled
	return proteins(container.Extension{Kind: container.Parts, Fields: h.Fields()})
}

// taking returns the header of a bundle that takes some of the pool's records.
func taking(first, count int64) container.Header {
	return bundle(parts.Heading{FirstPooled: first, Pooled: count})
}

// flagged returns a header with the flags of s.
func flagged(h container.Header, s container.Summary) container.Header {
	s.Format = h.Format
	h.Summary = s
	return h
}

func last(h container.Header) container.Header { return flagged(h, container.Summary{Last: true}) }

var (
	allPlaces = volume{places(0, 4), places(4, 2)}
	wholePool = allPlaces.then(group(0), group(1))
	twoPiles  = bundle(parts.Heading{Piles: 2})
	recall    = bundle(parts.Heading{Recall: true})
)

// headerSpacing is the bytes from one made-up header to the next.
const headerSpacing = 100

// addTo gives an Outline all of a volume, of which only the last header may be at fault. It
// returns the last two segments and that fault.
func (v volume) addTo(t *testing.T, o *Outline) (s, previous *Segment, err error) {
	t.Helper()
	for i, h := range v {
		if err != nil {
			t.Fatalf("segment %d of %d is refused: %v", i, len(v), err)
		}
		h.Number = uint64(i)
		h.Start = headerSpacing * int64(i)
		previous = s
		s, err = o.Add(&h)
	}
	return s, previous, err
}

func checkDamage(t *testing.T, err error, s *Segment, cause string) {
	t.Helper()
	damage, ok := errors.AsType[*container.CorruptError](err)
	if !ok || damage.Offset != s.Start || damage.Err.Error() != cause {
		t.Errorf("got %v; want %q at offset %d", err, cause, s.Start)
	}
}

// name returns that of the rule's function.
func (r rule) name() string {
	qualified := runtime.FuncForPC(reflect.ValueOf(r.holds).Pointer()).Name()
	return strings.TrimPrefix(path.Ext(qualified), ".")
}

// breaches has, for each rule, its message and some volumes whose last header breaks it alone.
var breaches = map[string]struct {
	cause   string
	volumes map[string]volume
}{
	"placesFollowOn": {"some records' places are missing or out of place", map[string]volume{
		"the first are missing": {places(4, 2)},
		"one is skipped":        {places(0, 4), places(5, 1)},
		"some are repeated":     {places(0, 4), places(0, 4)},
		"one is skipped within a segment": {
			{Extensions: []container.Extension{label(container.Places, 0, 2), label(container.Places, 3, 3)}},
		},
	}},
	"groupFollowsOn": {"a group is missing, repeated or out of place", map[string]volume{
		"one is skipped":      allPlaces.then(group(1)),
		"one is repeated":     allPlaces.then(group(0), group(0)),
		"ahead of the places": {places(0, 4), group(0)},
	}},
	"groupsAreAdjacent": {"a segment header holds impossible values", map[string]volume{
		"text between": allPlaces.then(group(0), proteins(), group(1)),
	}},
	"bundleFollowsOn": {"a group or a bundle is missing or out of place", map[string]volume{
		"ahead of a group":     allPlaces.then(group(0), taking(0, 3)),
		"a record is skipped":  wholePool.then(taking(1, 3)),
		"a bundle is repeated": wholePool.then(taking(0, 3), taking(0, 3)),
		"a recall out of turn": wholePool.then(taking(0, 3), recall),
	}},
	"recallsWhatWasTaken": {"a segment header holds impossible values", map[string]volume{
		"before any is taken": wholePool.then(recall),
		"without a pool":      {recall},
	}},
	"takesOnlyWhatIsPooled": {"some records of a bundle are in no group", map[string]volume{
		"one too many":   wholePool.then(taking(0, 4), taking(4, 3)),
		"without a pool": {taking(0, 1)},
	}},
	"pilesHaveWholeUnits": {"a segment header holds impossible values", map[string]volume{
		"open":      {twoPiles, flagged(proteins(), container.Summary{Open: true})},
		"continued": {flagged(twoPiles, container.Summary{Continued: true})},
		"a lead":    {twoPiles, flagged(proteins(), container.Summary{Lead: true})},
	}},
	"volumeEndsAfterBundle": {"a bundle lacks some of its segments", map[string]volume{
		"one of two":   {last(twoPiles)},
		"two of three": {bundle(parts.Heading{Piles: 3}), last(proteins())},
	}},
	"volumeUsesUpItsPool": {"some records of the groups are in no bundle", map[string]volume{
		"one is left": wholePool.then(last(taking(0, 5))),
		"no bundle":   allPlaces.then(group(0), last(group(1))),
	}},
}

func TestEachRuleHasItsBreach(t *testing.T) {
	t.Parallel()
	if len(breaches) != len(rules) {
		t.Errorf("there are %d rules, and breaches of %d", len(rules), len(breaches))
	}
	for name, breach := range breaches {
		for how, v := range breach.volumes {
			t.Run(name+"/"+how, func(t *testing.T) {
				s, previous, err := v.addTo(t, new(Outline))
				checkDamage(t, err, s, breach.cause)
				var broken []string
				for _, r := range rules {
					if !r.holds(s, previous) {
						broken = append(broken, r.name())
					}
				}
				if !slices.Equal(broken, []string{name}) {
					t.Errorf("the broken rules are %v", broken)
				}
			})
		}
	}
}

// One Outline takes them all, as if they were joined, so no volume may leave anything to the next.
func TestSoundVolumesBreakNoRule(t *testing.T) {
	t.Parallel()
	var o Outline
	for i, v := range []volume{
		wholePool.then(last(taking(0, 6))),
		wholePool.then(proteins(), taking(0, 4), twoPiles, proteins(), last(taking(4, 2))),
		wholePool.then(taking(0, 6), last(bundle(parts.Heading{FirstPooled: 6, Recall: true}))),
		{twoPiles, last(proteins())},
		{last(container.Header{})},
		{
			flagged(bundle(parts.Heading{}), container.Summary{Lead: true, Open: true}),
			flagged(proteins(), container.Summary{Continued: true, Last: true}),
		},
	} {
		if _, _, err := v.addTo(t, &o); err != nil {
			t.Errorf("volume %d: %v", i, err)
		}
	}
}

func TestSectionsThatMakeNoSenseAreDamage(t *testing.T) {
	t.Parallel()
	firstGroup := label(container.Group, 0, groupUnits)
	ofAnotherPool := firstGroup
	ofAnotherPool.Fields = wire.AppendNumbers(nil, poolGroups, poolRecords, poolBytes+1, 0, groupUnits)
	for name, v := range map[string]volume{
		"an empty heading":           {proteins(container.Extension{Kind: container.Parts})},
		"an empty label":             {proteins(container.Extension{Kind: container.Group})},
		"places with text":           {proteins(label(container.Places, 0, 4))},
		"a bundle within a bundle":   {twoPiles, twoPiles},
		"a group that has two roles": allPlaces.then(proteins(firstGroup, twoPiles.Extensions[0])),
		"a group of another pool":    allPlaces.then(proteins(ofAnotherPool)),
		"a group of another count":   allPlaces.then(proteins(label(container.Group, 0, groupUnits+1))),
		"a group with a cut record":  allPlaces.then(flagged(group(0), container.Summary{Open: true})),
	} {
		t.Run(name, func(t *testing.T) {
			s, _, err := v.addTo(t, new(Outline))
			checkDamage(t, err, s, impossible)
		})
	}
}
