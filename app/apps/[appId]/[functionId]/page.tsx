"use client";

import dynamic from "next/dynamic";

export default dynamic(() => import("../../../_apps/function-page"), { ssr: false });
