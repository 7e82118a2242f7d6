import { create, type Player as Terminal } from "asciinema-player";
import { Pause, Play } from "lucide-react";
import { useEffect, useEffectEvent, useRef, useState } from "react";
import { Button } from "../../ui/button.tsx";
import { FilterSelect } from "../../ui/filters.tsx";
import "asciinema-player/dist/bundle/asciinema-player.css";
import "./player.css";

const SPEEDS = { 1: "1×", 2: "2×", 4: "4×", 16: "16×" };
const TICK_MS = 100;

const clockOf = (seconds: number) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

/** The controls are our own, since the library's cannot be worked by keyboard or screen reader alone. */
export function Player({ cast }: { cast: string }) {
  const screen = useRef<HTMLDivElement>(null);
  const terminal = useRef<Terminal>(undefined);
  const [speed, setSpeed] = useState("1");
  const [isPlaying, setPlaying] = useState(false);
  const [{ at, length }, setClock] = useState({ at: 0, length: 0 });
  const resumeAt = useEffectEvent(() => ({ startAt: at, autoPlay: isPlaying, poster: `npt:${at}` }));

  useEffect(() => {
    if (!screen.current) return;
    const options = {
      speed: Number(speed),
      controls: false,
      preload: true,
      fit: "both",
      terminalFontFamily: "var(--mono)",
    } as const;
    const created = create({ data: cast }, screen.current, { ...options, ...resumeAt() });
    terminal.current = created;
    created.addEventListener("playing", () => setPlaying(true));
    for (const event of ["pause", "ended"] as const) created.addEventListener(event, () => setPlaying(false));
    const timer = setInterval(() => {
      const length = created.getDuration();
      if (length !== undefined) setClock({ at: Math.min(created.getCurrentTime(), length), length });
    }, TICK_MS);
    return () => {
      clearInterval(timer);
      created.dispose();
    };
  }, [cast, speed]);

  function seek(seconds: number) {
    setClock({ at: seconds, length });
    void terminal.current?.seek(seconds);
  }

  return (
    <div className="card player">
      <div ref={screen} className="screen" />
      <div className="row nowrap">
        <Button
          kind="primary"
          icon={isPlaying ? Pause : Play}
          label={isPlaying ? "Pause" : "Play"}
          onClick={() => (isPlaying ? terminal.current?.pause() : terminal.current?.play())}
        />
        <input
          type="range"
          className="grow"
          aria-label="Position"
          aria-valuetext={clockOf(at)}
          min={0}
          max={length}
          step="any"
          value={at}
          disabled={length === 0}
          onChange={(event) => seek(event.target.valueAsNumber)}
        />
        <span className="mono muted">
          {clockOf(at)} / {clockOf(length)}
        </span>
        <FilterSelect label="Speed" choices={SPEEDS} value={speed} onChange={setSpeed} />
      </div>
    </div>
  );
}
