import { useMutation, useQuery } from "@tanstack/react-query";
import { Hammer, Plus, Trash2 } from "lucide-react";
import { useState } from "react";
import { countOf } from "../../protocol/image/describe";
import { trpc } from "../_api/client";
import { Heading, HomeFrame } from "../_home/frame";
import { Clipped, describeUse, LoadedRows, Row } from "../_home/rows";
import { Button } from "../_ui/button";
import { DeleteDialog, type ListedImage } from "./delete-dialog";
import { ImageDialog } from "./image-dialog";
import { ImageView } from "./image-view";
import { imageUrl, State } from "./state";

/** A runtime, or someone else, may begin a build at any time. */
const REFRESH_MS = 2_000;

function ImageList() {
  const images = useQuery(trpc.image.list.queryOptions(undefined, { refetchInterval: REFRESH_MS }));
  const [asked, setAsked] = useState<"new" | ListedImage | null>(null);
  const refresh = () => images.refetch();
  const close = (): void => setAsked(null);
  const build = useMutation(trpc.image.build.mutationOptions({ onSuccess: refresh }));

  const opened = images.data?.find(({ id }) => id === new URLSearchParams(location.search).get("image"));
  if (opened) return <ImageView listed={opened} />;
  const row = (image: ListedImage) => (
    <Row
      key={image.id}
      name={image.name}
      about={image.stepCount > 0 ? `${image.base}, and ${countOf(image.stepCount, "step")}` : image.base}
      open={imageUrl(image.id)}
      menu={() => [
        { label: "Build", icon: Hammer, run: () => build.mutate({ id: image.id }) },
        { label: "Delete", icon: Trash2, run: () => setAsked(image) },
      ]}
    >
      <State status={image} /> · <Clipped>{describeUse(image.projects)}</Clipped>
    </Row>
  );
  return (
    <>
      <Heading
        title="Images"
        about="Packages and files to start from. A project chooses one under Environment, in its runtime's menu."
      >
        <Button look="primary" icon={Plus} onClick={() => setAsked("new")}>
          New image
        </Button>
      </Heading>
      <LoadedRows
        query={images}
        what="the images"
        row={row}
        empty={{ title: "No images yet", text: "List the packages that you need, or save a project's runtime as one." }}
      />
      {asked === "new" && <ImageDialog onSaved={(id) => location.assign(imageUrl(id))} onClose={close} />}
      {asked && asked !== "new" && <DeleteDialog image={asked} onDeleted={refresh} onClose={close} />}
    </>
  );
}

export default function Images() {
  return (
    <HomeFrame section="Images">
      <ImageList />
    </HomeFrame>
  );
}
