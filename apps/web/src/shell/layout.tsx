import { LogOut, Menu, SunMoon, X } from "lucide-react";
import { Suspense, useEffect, useRef, useState } from "react";
import { Link, Route, Switch, useLocation } from "wouter";
import { useAction } from "../api/queries.ts";
import { signOut, useMe } from "../api/session.ts";
import { Button } from "../ui/button.tsx";
import { Page } from "../ui/page.tsx";
import { Empty, Loading, Problem } from "../ui/states.tsx";
import { Toasts } from "../ui/toast.tsx";
import { Home } from "../views/home.tsx";
import { isFor, SECTIONS, VIEWS } from "../views/views.ts";
import { Boundary } from "./boundary.tsx";
import logo from "./logo.svg";
import { toggleTheme } from "./theme.ts";

export function Layout() {
  const me = useMe();
  const [path] = useLocation();
  const [menuOpenAt, setMenuOpenAt] = useState<string>();
  const isMenuOpen = menuOpenAt === path;
  const main = useRef<HTMLElement>(null);
  const firstPath = useRef(path);
  // As after a page load, the keyboard and a screen reader start at the new view.
  useEffect(() => {
    if (path === firstPath.current) return;
    firstPath.current = path;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [path]);

  return (
    <div className="shell">
      <header className="sidebar" data-open={isMenuOpen}>
        <button type="button" className="skip button" onClick={() => main.current?.focus()}>
          Skip to content
        </button>
        <div className="brand">
          <img src={logo} alt="" width={24} height={24} />
          <strong>Gate</strong>
          <span className="muted clip grow">{me.organization}</span>
          <Button
            kind="quiet"
            icon={isMenuOpen ? X : Menu}
            label="Menu"
            aria-expanded={isMenuOpen}
            onClick={() => setMenuOpenAt(isMenuOpen ? undefined : path)}
          />
        </div>
        <Navigation path={path} onLeave={() => setMenuOpenAt(undefined)} />
        <Person />
      </header>
      <main ref={main} tabIndex={-1}>
        <Boundary key={path}>
          <Suspense fallback={<Loading />}>
            <Switch>
              <Route path="/">
                <Home />
              </Route>
              {VIEWS.map((view) => (
                <Route key={view.path} path={view.path}>
                  {isFor(me, view) ? (
                    <view.component />
                  ) : (
                    <Dead title="Not for your role">An admin can give you another role.</Dead>
                  )}
                </Route>
              ))}
              <Dead title="No such page">Check the address, or choose a page from the menu.</Dead>
            </Switch>
          </Suspense>
        </Boundary>
      </main>
      <Toasts />
    </div>
  );
}

function Dead({ title, children }: { title: string; children: string }) {
  return (
    <Page title={title}>
      <Empty title="Nothing to show">{children}</Empty>
    </Page>
  );
}

function Navigation({ path, onLeave }: { path: string; onLeave(): void }) {
  const me = useMe();
  return (
    <nav aria-label="Main">
      {SECTIONS.map((section) => {
        const entries = VIEWS.flatMap((view) =>
          view.menu?.section === section && isFor(me, view) ? { ...view.menu, to: view.path } : [],
        );
        if (entries.length === 0) return null;
        return (
          <div key={section}>
            <p>{section}</p>
            {entries.map(({ to, title, icon: Icon, count: Count }) => (
              <Link
                key={to}
                href={to}
                onClick={onLeave}
                aria-current={`${path}/`.startsWith(`${to}/`) ? "page" : undefined}
              >
                <Icon size={16} />
                <span className="grow">{title}</span>
                {Count && <Count />}
              </Link>
            ))}
          </div>
        );
      })}
    </nav>
  );
}

function Person() {
  const { name, role } = useMe();
  const leave = useAction(signOut);
  return (
    <div className="person">
      <Problem error={leave.error} />
      <div className="row nowrap">
        <span className="avatar" aria-hidden>
          {name.replace(/^\w+:/, "").charAt(0)}
        </span>
        <span className="grow">
          <strong className="clip">{name}</strong>
          <span className="muted clip">{role}</span>
        </span>
        <Button kind="quiet" icon={SunMoon} label="Switch between light and dark" onClick={toggleTheme} />
        <Button kind="quiet" icon={LogOut} label="Sign out" busy={leave.isPending} onClick={() => leave.mutate()} />
      </div>
    </div>
  );
}
