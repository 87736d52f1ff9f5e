package markup

import "github.com/protzip/protzip/internal/segment"

// What the models take to decode a block: the tracks and their guides, which go by the
// byte, and then the model's tables.
var (
	QuickCost = segment.Cost{PerByte: 2, Fixed: segment.MiB / 4}
	MixedCost = segment.Cost{PerByte: 2, Least: segment.MiB, Growth: 16, Most: 32 * segment.MiB} // Mixed and Max
)
