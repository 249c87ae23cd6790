export function setup(): Promise<() => Promise<void>>;


