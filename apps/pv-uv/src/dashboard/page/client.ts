const TOKEN_KEY = 'pv-uv token';
const TIMEOUT_MS = 20_000;
const INTERVAL_MS = 1000;

/** The server answered, and said no. Any other failure means that it was not reached. */
export class Refusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** Kept for this tab only. A header, unlike a cookie, is never sent on another site's behalf. */
export const token = {
  get: (): string | null => sessionStorage.getItem(TOKEN_KEY),
  // A header cannot hold other characters, and a right token has none.
  set: (value: string): void => sessionStorage.setItem(TOKEN_KEY, value.trim().replace(/[^!-~]/g, '?')),
};

async function ask(path: string, query: Record<string, string>, signal: AbortSignal | null): Promise<Response> {
  const secret = token.get();
  const given = Object.entries(query).filter(([, value]) => value !== '');
  const response = await fetch(`api/${path}?${new URLSearchParams(given)}`, {
    headers: secret ? { authorization: `Bearer ${secret}` } : {},
    signal,
  });
  if (!response.ok) throw new Refusal(response.status, (await response.json()).error);
  return response;
}

/** Parameters that are empty are left out. */
export async function get<T>(path: string, query: Record<string, string> = {}, timeoutMs = TIMEOUT_MS): Promise<T> {
  return (await ask(path, query, AbortSignal.timeout(timeoutMs))).json();
}

/** Saves an answer as a file. A plain link would not do, as it cannot carry the token. */
export async function download(path: string, query: Record<string, string>): Promise<void> {
  const response = await ask(path, query, null);
  const link = document.createElement('a');
  link.download = /filename="(.+)"/.exec(response.headers.get('content-disposition') ?? '')?.[1] ?? path;
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), TIMEOUT_MS);
}

/**
 * Runs `round` every second while the page is in view. The function that it returns starts a round at once, which
 * makes `isCurrent` false for any that is under way.
 */
export function poll(round: (isCurrent: () => boolean) => Promise<void>): () => void {
  let latest = 0;
  let timer: number | undefined;
  const start = (): void => {
    const mine = ++latest;
    clearTimeout(timer);
    void round(() => mine === latest).finally(() => {
      if (mine === latest && !document.hidden) timer = setTimeout(start, INTERVAL_MS);
    });
  };
  document.addEventListener('visibilitychange', () => document.hidden || start());
  return start;
}
