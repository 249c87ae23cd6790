/** The reason for rejecting a line that is whole, but tells of something else than a request. Callers match on it. */
export const NOT_A_REQUEST = 'Not a request: the log holds other messages too.';

const ERROR_LINES = [
  // nginx
  /^\d{4}\/\d\d\/\d\d \d\d:\d\d:\d\d \[[a-z]+\] /,
  // Apache
  /^\[[A-Z][a-z]{2} [A-Z][a-z]{2} [ \d]\d \d\d:\d\d:\d\d[\d.]* \d{4}\] \[/,
  // PHP and PHP-FPM
  /^\[\d\d-[A-Z][a-z]{2}-\d{4} \d\d:\d\d:\d\d[^\]]*\] (?:PHP |[A-Z]+: )/,
  // LiteSpeed, Tomcat and most logging libraries
  /^\[?(?:\d{4}[-/]\d\d[-/]\d\d|\d\d-[A-Z][a-z]{2}-\d{4})[ T]\d\d:\d\d:\d\d\S* +(?:\[[^\]]*\] +)?\[?(?:TRACE|DEBUG|INFO|NOTICE|WARN|WARNING|ERROR|SEVERE|FATAL)\b/,
  // Kubernetes controllers
  /^[IWEF]\d{4} \d\d:\d\d:\d\d\.\d+ +\d+ \S+\] /,
];

const EXAMINED_BYTES = 200;

/** Whether the line is one of a server's error log. */
export function isErrorLine(bytes: Buffer, start: number, end: number): boolean {
  const text = bytes.toString('latin1', start, Math.min(end, start + EXAMINED_BYTES));
  return ERROR_LINES.some((pattern) => pattern.test(text));
}

/** Whether a line that could not be read was meant to be a request, and so is broken. */
export function mentionsRequest(bytes: Buffer, start: number, end: number): boolean {
  return /\] [^"]*"[A-Z]{3,7} [/h]/.test(bytes.toString('latin1', start, Math.min(end, start + 2 * EXAMINED_BYTES)));
}
