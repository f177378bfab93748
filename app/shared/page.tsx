"use client";

import dynamic from "next/dynamic";

export default dynamic(() => import("../_shared-notebook/shared-page"), { ssr: false });
