package posterior

import "strings"

// Edge opens the Failure of a point that the model itself puts out of bounds, as CAMB does with
// w + wa > 0. Such a point is in effect outside the prior, and no sign of a fault.
const Edge = "outside the model's range: "

// IsEdge tells such a Failure from any other.
func IsEdge(failure string) bool { return strings.HasPrefix(failure, Edge) }
