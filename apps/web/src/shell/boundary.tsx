import { Component, type ReactNode } from "react";
import { Button } from "../ui/button.tsx";
import { Empty } from "../ui/states.tsx";

/** Keeps a view's fault, such as code that is gone after an upgrade of control, from blanking the whole page. */
export class Boundary extends Component<{ children: ReactNode }, { hasFailed: boolean }> {
  override state = { hasFailed: false };

  static getDerivedStateFromError() {
    return { hasFailed: true };
  }

  override render() {
    if (!this.state.hasFailed) return this.props.children;
    return (
      <Empty title="This view could not be shown" action={<Button onClick={() => location.reload()}>Reload</Button>}>
        Control may be out of reach, or may have been upgraded since this page was opened.
      </Empty>
    );
  }
}
