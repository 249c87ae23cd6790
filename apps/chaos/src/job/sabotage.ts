import type { CheckpointedFunction, Committer, FunctionInitializationContext, RichSinkFunction } from '@millrace/core';

interface Unprotected {
  writeBatch: (writes: readonly unknown[]) => ReturnType<Committer<unknown>['commit']>;
}

/** Overrides methods as a subclass would. Not every connector's sink can be extended by a class. */
function override<Sink extends object>(sink: Sink, methods: object): Sink {
  return Object.assign(sink, methods);
}

/** A checkpoint no longer waits for what the sink has buffered. */
export function withoutFlush<T>(sink: RichSinkFunction<T>): RichSinkFunction<T> {
  return override(sink, { snapshotState() {} });
}

/** A commit becomes a plain write, and leaves no trace of having been made. */
export function withoutMarker<T>(sink: RichSinkFunction<T>): RichSinkFunction<T> {
  const committer: Committer<unknown> = {
    lastCommitted: async () => 0,
    claim: async () => 1,
    async commit(writes) {
      const [failure] = (await (sink as unknown as Unprotected).writeBatch(writes)) ?? [];
      // No write of this job is refused for good, so it is worth retrying.
      if (failure) throw failure.error;
      return [];
    },
  };
  return override(sink, { committer: () => committer });
}

/** A restore finds no handles, and so aborts what its checkpoint had prepared. */
export function withoutRestore<T>(sink: RichSinkFunction<T>): RichSinkFunction<T> {
  const initialize = (sink as unknown as CheckpointedFunction).initializeState.bind(sink);
  return override(sink, {
    initializeState(context: FunctionInitializationContext) {
      const { operatorState } = context;
      const getUnionListState: typeof operatorState.getUnionListState = (descriptor) => {
        const state = operatorState.getUnionListState(descriptor);
        state.clear();
        return state;
      };
      const getListState = operatorState.getListState.bind(operatorState);
      return initialize({ ...context, operatorState: { getListState, getUnionListState } });
    },
  });
}
