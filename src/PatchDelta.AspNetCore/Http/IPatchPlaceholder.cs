using PatchDelta.AspNetCore.Pipeline;

namespace PatchDelta.AspNetCore.Http;

/// <summary>The handler's <see cref="Patch{T}"/>, which is bound empty and filled in once every check has passed.</summary>
internal interface IPatchPlaceholder
{
    void Fill(CheckedPatch patch);
}
