import { useHasRuntime } from "../_runtime/runtime";
import { Empty } from "../_ui/empty";
import { useProject } from "../_workbench/project";
import { PortList } from "./port-list";

export function PortsPanel() {
  const { projectId } = useProject();
  return (
    <PortList owner={{ projectId }} isRunning={useHasRuntime()}>
      <Empty
        title="Nothing is listening"
        text="Start a server such as Gradio, Streamlit or TensorBoard in a cell or a terminal, and open it from here."
      />
    </PortList>
  );
}
