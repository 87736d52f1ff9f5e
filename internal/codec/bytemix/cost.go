package bytemix

import "github.com/protzip/protzip/internal/segment"

// Cost is the text without its repeats, and the hash tables of a lane's model.
var Cost = segment.Cost{PerByte: 2, Least: segment.MiB, Growth: 144, Most: 129 * segment.MiB}
