/** Relates the time that windows are cut in to the time that timers go by. They differ in SQL, which cuts local time. */
export interface WindowClock<T = unknown> {
  /** The time by which a record is assigned. `time` is its timestamp in event time, and the clock's time otherwise. */
  timeOf(record: T, time: number): number;
  /** The watermark or processing time that closes a window with this end. It never falls as the end rises. */
  deadlineOf(end: number): number;
  /** The last millisecond of the first window that has this deadline. */
  timeAt(deadline: number): number;
}

export const PLAIN_CLOCK: WindowClock = {
  timeOf: (_record, time) => time,
  deadlineOf: (end) => end - 1,
  timeAt: (deadline) => deadline,
};
