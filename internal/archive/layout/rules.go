package layout

import "github.com/protzip/protzip/internal/container"

// impossible is the cause where no loss or mix-up of segments could explain a header.
const impossible = "a segment header holds impossible values"

// A rule is something that holds for every segment of a sound archive. The container has
// checked that the segments are numbered and chained; these tie bundles and pools together.
type rule struct {
	holds func(s, previous *Segment) bool
	cause string // of the damage, if it does not
}

var rules = []rule{
	{placesFollowOn, "some records' places are missing or out of place"},
	{groupFollowsOn, "a group is missing, repeated or out of place"},
	{groupsAreAdjacent, impossible},
	{bundleFollowsOn, "a group or a bundle is missing or out of place"},
	{recallsWhatWasTaken, impossible},
	{takesOnlyWhatIsPooled, "some records of a bundle are in no group"},
	{pilesHaveWholeUnits, impossible},
	{volumeEndsAfterBundle, "a bundle lacks some of its segments"},
	{volumeUsesUpItsPool, "some records of the groups are in no bundle"},
}

// check returns the damage that the first broken rule shows.
func check(s, previous *Segment) error {
	for _, r := range rules {
		if !r.holds(s, previous) {
			return container.Damage(s.Start, r.cause)
		}
	}
	return nil
}

func placesFollowOn(s, _ *Segment) bool {
	next := s.Before[Places]
	for _, label := range s.Places {
		if label.First != next {
			return false
		}
		next += int64(label.Count)
	}
	return true
}

// groupFollowsOn holds if a group is the next, and comes after all the places.
func groupFollowsOn(s, _ *Segment) bool {
	return s.Group == nil || s.Group.First == s.Before[Groups] && s.Before[Places] == s.Pool.Records
}

// groupsAreAdjacent cannot judge a segment that a directory has led to.
func groupsAreAdjacent(s, previous *Segment) bool {
	follows := s.Group != nil && s.Before[Groups] > 0 && previous != nil
	return !follows || previous.Group != nil
}

// usesPool reports whether s begins a bundle that has records of the pool.
func usesPool(s *Segment) bool {
	heading := s.Heading()
	return heading != nil && s.Pile == 0 && (heading.Pooled > 0 || heading.Recall)
}

// bundleFollowsOn holds if a bundle takes the pool's next records, after all the groups.
func bundleFollowsOn(s, _ *Segment) bool {
	return !usesPool(s) || s.Before[Groups] == int64(s.Pool.Groups) && s.Heading().FirstPooled == s.Before[Pooled]
}

// pooledThrough returns the records that bundles have taken, up to the end of s.
func pooledThrough(s *Segment) int64 { return s.Before[Pooled] + s.Tally()[Pooled] }

func recallsWhatWasTaken(s, _ *Segment) bool { return !usesPool(s) || pooledThrough(s) > 0 }

func takesOnlyWhatIsPooled(s, _ *Segment) bool { return pooledThrough(s) <= s.Pool.Records }

// pilesHaveWholeUnits holds unless a unit is cut, or is a lead, in a bundle of several segments.
func pilesHaveWholeUnits(s, _ *Segment) bool {
	alone := s.Bundle == nil || len(s.Bundle.Piles) == 1
	return alone || !s.Open && !s.Continued && !s.Lead
}

func volumeEndsAfterBundle(s, _ *Segment) bool { return !s.Last || s.EndsBundle() }

func volumeUsesUpItsPool(s, _ *Segment) bool { return !s.Last || pooledThrough(s) == s.Pool.Records }
