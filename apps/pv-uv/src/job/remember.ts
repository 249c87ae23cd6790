const MAX_REMEMBERED = 10_000;

/** Keeps a function's results, for input such as user agents, which repeats and is slow to work out. */
export function remember<V>(compute: (text: string) => V): (text: string) => V {
  const results = new Map<string, V>();
  return (text) => {
    let result = results.get(text);
    if (result === undefined) {
      if (results.size === MAX_REMEMBERED) results.clear();
      result = compute(text);
      results.set(text, result);
    }
    return result;
  };
}
