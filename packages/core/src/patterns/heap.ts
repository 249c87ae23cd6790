// Binary heaps in plain arrays, which checkpoints can store. Among matches that begin with the same event, Flink's choice
// follows from their places in such a heap, so ties are settled as java.util.PriorityQueue settles them.

/** Whether `a` must come out strictly before `b`. */
export type Precedes<E> = (a: E, b: E) => boolean;

export function heapAdd<E>(heap: E[], item: E, precedes: Precedes<E>): void {
  let at = heap.length;
  while (at > 0 && precedes(item, heap[(at - 1) >> 1])) {
    heap[at] = heap[(at - 1) >> 1];
    at = (at - 1) >> 1;
  }
  heap[at] = item;
}

function sink<E>(heap: E[], from: number, item: E, precedes: Precedes<E>): void {
  let at = from;
  while (at < heap.length >> 1) {
    let child = 2 * at + 1;
    if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
    if (!precedes(heap[child], item)) break;
    heap[at] = heap[child];
    at = child;
  }
  heap[at] = item;
}

/** Removes the first item of a heap that is not empty. */
export function heapTake<E>(heap: E[], precedes: Precedes<E>): E {
  const first = heap[0];
  const last = heap.pop() as E;
  if (heap.length > 0) sink(heap, 0, last, precedes);
  return first;
}

/** A heap of the items that `keeps` holds for. */
export function heapFilter<E>(heap: readonly E[], keeps: (item: E) => boolean, precedes: Precedes<E>): E[] {
  const kept = heap.filter(keeps);
  for (let at = (kept.length >> 1) - 1; at >= 0; at--) sink(kept, at, kept[at], precedes);
  return kept;
}
