// Plumbing that Millrace's own packages share. It carries no promise, and changes in any release.

export { buildWithMaven } from './maven/build-with-maven.js';
export { cachedFolder } from './maven/cached-folder.js';
export { runnerJar } from './maven/runner-jar.js';
