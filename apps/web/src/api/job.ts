import { useCallback, useEffect, useRef, useState } from "react";

interface JobState<Progress> {
  isRunning: boolean;
  /** The last that the work has yielded. */
  progress?: Progress;
  error?: unknown;
}

/** Long work that reports as it goes. It stops when it is started again, or when its view closes. */
export function useJob<Progress>() {
  const [state, setState] = useState<JobState<Progress>>({ isRunning: false });
  const running = useRef<AbortController>(undefined);
  useEffect(() => () => running.current?.abort(), []);

  const start = useCallback(async (work: (signal: AbortSignal) => AsyncIterable<Progress>) => {
    running.current?.abort();
    running.current = new AbortController();
    const { signal } = running.current;
    const update = (changes: Partial<JobState<Progress>>) =>
      signal.aborted || setState((last) => ({ ...last, ...changes }));
    setState({ isRunning: true });
    try {
      for await (const progress of work(signal)) update({ progress });
      update({ isRunning: false });
    } catch (error) {
      update({ isRunning: false, error });
    }
  }, []);

  const cancel = useCallback(() => {
    running.current?.abort();
    setState({ isRunning: false });
  }, []);

  return { ...state, start, cancel };
}
