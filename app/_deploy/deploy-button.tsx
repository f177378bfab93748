import { Rocket } from "lucide-react";
import { useState } from "react";
import { Button } from "../_ui/button";
import styles from "./deploy.module.css";
import { DeployDialog } from "./deploy-dialog";

export function DeployButton() {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <Button icon={Rocket} className={styles.button} onClick={() => setOpen(true)}>
        Deploy
      </Button>
      {isOpen && <DeployDialog onClose={() => setOpen(false)} />}
    </>
  );
}
