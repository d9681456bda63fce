package instrument

import "sort"

// ring keeps the latest values, up to its limit. It grows only as needed.
type ring[T any] struct {
	limit  int
	values []T
	oldest int
	// overflowed is set once a value has been dropped.
	overflowed bool
}

func (r *ring[T]) push(value T) {
	if len(r.values) < r.limit {
		r.values = append(r.values, value)
		return
	}
	r.values[r.oldest] = value
	r.oldest, r.overflowed = (r.oldest+1)%r.limit, true
}

func (r *ring[T]) len() int   { return len(r.values) }
func (r *ring[T]) at(i int) T { return r.values[(r.oldest+i)%len(r.values)] }

// search returns the index of the first value that meets a condition which all later ones meet too.
func (r *ring[T]) search(meets func(T) bool) int {
	if r.len() == 0 || !meets(r.at(r.len()-1)) {
		return r.len()
	}
	return sort.Search(r.len(), func(i int) bool { return meets(r.at(i)) })
}

func (r *ring[T]) slice(from, to int) (values []T) {
	for i := from; i < to; i++ {
		values = append(values, r.at(i))
	}
	return values
}
