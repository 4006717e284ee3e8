import { render } from "preact";
import { Link } from "./state/link";
import { Session } from "./state/session";
import { App } from "./panels/app";

render(<App session={new Session(new Link())} />, document.body);
